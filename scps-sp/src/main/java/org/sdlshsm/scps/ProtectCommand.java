package org.sdlshsm.scps;

import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.frame.Names;
import org.sdlshsm.scps.protocol.Datagram;
import org.sdlshsm.scps.protocol.Discards;
import org.sdlshsm.scps.protocol.Packet;
import org.sdlshsm.scps.protocol.Service;
import org.sdlshsm.scps.sa.AddressPair;
import org.sdlshsm.scps.sa.Association;
import org.sdlshsm.scps.sa.Classification;
import org.sdlshsm.scps.sa.SaDatabase;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** S-UNITDATA.request, for each line. */
@Command(
    name = "protect",
    header = "Turn datagrams into PDUs.",
    description =
        "Takes and gives a line of hex a datagram. Where the SA has no explicit IV, each PDU"
            + " follows its timestamp of 8 octets.")
final class ProtectCommand extends LineCommand {
  @Option(
      names = "--protocol",
      required = true,
      paramLabel = "N",
      description = "The datagrams' Internet Protocol Number, such as 17.")
  int protocol;

  @Option(
      names = "--label",
      paramLabel = "LEVEL",
      description =
          "unclassified, confidential, secret or top-secret. Default: the SA's highest, if it"
              + " requires a label.")
  @Nullable String label;

  @Option(
      names = "--services",
      split = ",",
      paramLabel = "SERVICE",
      description =
          "Insist on confidentiality, integrity or authentication. What the SA has is always"
              + " applied.")
  List<Service> services = List.of();

  @Override
  Step prepare(SaDatabase associations, AddressPair addresses) {
    if (protocol < 0 || protocol > 0xff) {
      throw CommandException.wrongInput("--protocol is " + protocol + "; use 0 to 255");
    }
    String named = label;
    Classification level =
        named == null ? null : option("--label", () -> Names.parse(Classification.class, named));
    Set<Service> wanted = Set.copyOf(services);
    Optional<Association> sa = associations.covering(addresses);
    sa.ifPresent(this::warnIfForgeable);
    boolean timestamped = sa.filter(Association::needsTimestamp).isPresent();
    HexFormat hex = HexFormat.of();
    return (entity, data) -> {
      Packet packet = entity.protect(new Datagram(addresses, protocol, wanted, level, data));
      return (timestamped ? hex.toHexDigits(packet.timestamp()) + " " : "")
          + hex.formatHex(packet.pdu());
    };
  }

  @Override
  Discards.Primitive primitive() {
    return Discards.Primitive.REQUEST;
  }
}
