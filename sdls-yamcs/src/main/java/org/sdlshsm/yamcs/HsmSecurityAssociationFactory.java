package org.sdlshsm.yamcs;

import java.nio.file.Path;
import java.time.Duration;
import java.util.function.Function;
import org.sdlshsm.api.Direction;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.refusal.RefusedException;
import org.yamcs.ConfigurationException;
import org.yamcs.Spec;
import org.yamcs.Spec.OptionType;
import org.yamcs.ValidationException;
import org.yamcs.YConfiguration;
import org.yamcs.YamcsServer;
import org.yamcs.security.sdls.SdlsSecurityAssociation;
import org.yamcs.security.sdls.SdlsSecurityAssociationFactory;

/** The {@code class} of an entry in a Yamcs link's {@code encryption} list. */
public final class HsmSecurityAssociationFactory implements SdlsSecurityAssociationFactory {
  private static final int USUAL_WAIT = 10;
  private static final int LONGEST_WAIT = 3600;

  private final Function<Path, StationConfig> reader;

  /** For Yamcs's service loader. */
  public HsmSecurityAssociationFactory() {
    this(file -> StationFile.read(file, System.getenv()));
  }

  HsmSecurityAssociationFactory(Function<Path, StationConfig> reader) {
    this.reader = reader;
  }

  @Override
  public Spec getSpec() {
    Spec spec = new Spec();
    spec.addOption("station", OptionType.STRING).withRequired(true);
    spec.addOption("link", OptionType.STRING);
    spec.addOption("waitSeconds", OptionType.INTEGER).withDefault(USUAL_WAIT);
    return spec;
  }

  @Override
  public SdlsSecurityAssociation create(
      String instance, String link, short spi, YConfiguration args) {
    String place = "link '" + link + "', SPI " + Short.toUnsignedInt(spi) + ": ";
    try {
      return associate(Instance.named(instance), link, Short.toUnsignedInt(spi), args);
    } catch (ValidationException e) {
      throw new ConfigurationException(
          place + e.getMessage() + "; args takes station, and optionally link and waitSeconds");
    } catch (org.sdlshsm.api.ConfigurationException
        | RefusedException
        | StoreException
        | TokenException e) {
      throw new ConfigurationException(place + e.getMessage());
    }
  }

  private Association associate(Instance instance, String link, int spi, YConfiguration given)
      throws ValidationException {
    // Yamcs does not apply the spec itself.
    YConfiguration args = getSpec().validate(given);
    int wait = args.getInt("waitSeconds");
    if (wait < 1 || wait > LONGEST_WAIT) {
      throw new RefusedException("waitSeconds is " + wait + "; use 1 to " + LONGEST_WAIT);
    }
    Path file = YamcsServer.getServer().getConfigDirectory().resolve(args.getString("station"));
    StationLink station =
        new StationLink(instance.station(file, reader), args.getString("link", link));
    instance
        .linkConfig(link)
        .ifPresent(config -> Agreement.require(config, spi, given, station.definition()));
    return station.definition().direction() == Direction.SEND
        ? new SendingAssociation(instance, link, station, spi, Duration.ofSeconds(wait))
        : new ReceivingAssociation(instance, link, station, spi);
  }
}
