package org.sdlshsm.yamcs;

import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.testing.Interposer;
import org.xipki.pkcs11.wrapper.PKCS11Constants;
import org.yamcs.Spec;
import org.yamcs.YConfiguration;
import org.yamcs.security.sdls.SdlsSecurityAssociation;
import org.yamcs.security.sdls.SdlsSecurityAssociationFactory;

/** The plug-in's factory, on a real token that a test can pull out or stall. */
public final class FaultyFactory implements SdlsSecurityAssociationFactory {
  static volatile boolean removed;
  static volatile CompletableFuture<Void> answering = CompletableFuture.completedFuture(null);

  private final HsmSecurityAssociationFactory real =
      new HsmSecurityAssociationFactory(FaultyFactory::read);

  private static StationConfig read(Path file) {
    Interposer faults =
        (method, arguments, call) -> {
          answering.join();
          if (removed && !method.equals("scrub")) {
            throw new CryptokiException(method, PKCS11Constants.CKR_DEVICE_REMOVED);
          }
          return call.get();
        };
    StationConfig config = StationFile.read(file, Map.of());
    return config.with(config.token().withSeam(token -> faults.on(Cryptoki.class, token)));
  }

  static void mend() {
    removed = false;
    answering.complete(null);
  }

  @Override
  public SdlsSecurityAssociation create(
      String instance, String link, short spi, YConfiguration args) {
    return real.create(instance, link, spi, args);
  }

  @Override
  public Spec getSpec() {
    return real.getSpec();
  }
}
