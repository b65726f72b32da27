package org.sdlshsm.scps;

import com.google.gson.JsonArray;
import com.google.gson.JsonObject;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Objects;
import java.util.Optional;
import org.sdlshsm.scps.protocol.Datagram;
import org.sdlshsm.scps.protocol.Discards;
import org.sdlshsm.scps.protocol.Packet;
import org.sdlshsm.scps.sa.AddressPair;
import org.sdlshsm.scps.sa.Association;
import org.sdlshsm.scps.sa.SaDatabase;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** S-UNITDATA.indication, for each line that earns one. */
@Command(
    name = "unprotect",
    header = "Turn PDUs into datagrams, and leave out those that fail.",
    description =
        "Takes the lines that protect gives. The addresses are those that the PDUs travelled with:"
            + " the two ends of the SA.")
final class UnprotectCommand extends LineCommand {
  @Option(
      names = "--json",
      description = "Print an object a line, with the addresses, protocol, services and label.")
  boolean json;

  @Override
  Step prepare(SaDatabase associations, AddressPair addresses) {
    Optional<Association> sa = associations.between(addresses);
    sa.ifPresent(this::warnIfForgeable);
    boolean timestamped = sa.filter(Association::needsTimestamp).isPresent();
    return (entity, line) -> {
      Datagram datagram =
          entity.unprotect(
              timestamped ? afterTimestamp(addresses, line) : new Packet(addresses, 0, line));
      return json ? json(datagram) : HexFormat.of().formatHex(datagram.data());
    };
  }

  /** A line too short for a timestamp has an empty PDU, which is refused. */
  private static Packet afterTimestamp(AddressPair addresses, byte[] line) {
    return new Packet(
        addresses,
        ByteBuffer.wrap(Arrays.copyOf(line, Long.BYTES)).getLong(),
        Arrays.copyOfRange(line, Math.min(Long.BYTES, line.length), line.length));
  }

  private static String json(Datagram datagram) {
    JsonArray services = new JsonArray();
    datagram.services().forEach(service -> services.add(service.toString()));
    JsonObject object = new JsonObject();
    object.addProperty("source", datagram.addresses().source().toString());
    object.addProperty("destination", datagram.addresses().destination().toString());
    object.addProperty("protocol", datagram.protocol());
    object.add("services", services);
    object.addProperty("label", Objects.toString(datagram.label(), null));
    object.addProperty("data", HexFormat.of().formatHex(datagram.data()));
    return object.toString();
  }

  @Override
  Discards.Primitive primitive() {
    return Discards.Primitive.INDICATION;
  }
}
