package org.sdlshsm.scps.tunnel;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.config.Endpoint;
import org.sdlshsm.config.EndpointReader;
import org.sdlshsm.config.Fields;
import org.sdlshsm.config.Setting;
import org.sdlshsm.scps.sa.Address;
import org.sdlshsm.scps.sa.AddressPair;
import org.sdlshsm.scps.sa.Association;
import org.sdlshsm.scps.sa.Classification;
import org.sdlshsm.scps.sa.SaDatabase;

/**
 * The station file's {@code scps-sp.tunnel}.
 *
 * @param listen where PDUs arrive, and leave from
 */
public record TunnelSettings(
    Endpoint listen, List<Outbound> outbound, Map<Flow, Endpoint> inbound) {
  private static final List<String> FLOW_FIELDS =
      List.of("local", "remote", "protocol", "label", "from", "via", "to", "allow-unauthenticated");
  private static final int UDP = 17;

  /** One protocol's datagrams from one end system to another. */
  public record Flow(AddressPair addresses, int protocol) {}

  /** What arrives at {@code from} is protected, and sent to the peer at {@code via}. */
  public record Outbound(Flow flow, @Nullable Classification label, Endpoint from, Endpoint via) {}

  public static TunnelSettings read(Fields section, SaDatabase associations) {
    Fields fields =
        new Fields(
            section.required("tunnel", "add it, with listen and flows"),
            List.of("listen", "flows"));
    Endpoint listen =
        EndpointReader.udp(
            fields.required("listen", "give where PDUs arrive, as in udp://127.0.0.1:7000"), true);
    List<Outbound> outbound = new ArrayList<>();
    Map<Flow, Endpoint> inbound = new HashMap<>();
    for (Setting item :
        fields.required("flows", "list them, each with local, remote, and to or from").items()) {
      Fields flow = new Fields(item, FLOW_FIELDS);
      Address local =
          flow.required("local", "give the address of the end system on this side")
              .as(Address::parse);
      AddressPair out =
          flow.required("remote", "give the address of the other end system")
              .as(text -> new AddressPair(local, Address.parse(text)));
      int protocol = flow.integer("protocol", 0, 0xff, UDP);
      Setting to = flow.optional("to").orElse(null);
      if (to == null
          || Stream.of("from", "via", "label").anyMatch(name -> flow.optional(name).isPresent())) {
        outbound.add(outbound(flow, new Flow(out, protocol), associations));
      }
      if (to != null) {
        AddressPair back = new AddressPair(out.destination(), local);
        covering(to, back, associations);
        if (inbound.put(new Flow(back, protocol), EndpointReader.udp(to, false)) != null) {
          throw to.error("takes the same datagrams as an earlier flow's; keep one");
        }
      }
    }
    return new TunnelSettings(listen, List.copyOf(outbound), Map.copyOf(inbound));
  }

  private static Outbound outbound(Fields fields, Flow flow, SaDatabase associations) {
    Setting from =
        fields.required(
            "from",
            "give where plain datagrams arrive, or for a flow that only receives give to alone");
    Association sa = covering(from, flow.addresses(), associations);
    Classification label =
        fields.optional("label").map(level -> level.choice(Classification.class)).orElse(null);
    if (label != null && !sa.labelling().allows(label)) {
      throw fields.error(
          "label", "is outside the classification-range of " + sa + "; change either");
    }
    Endpoint plain = EndpointReader.udp(from, true);
    if (!fields.flag("allow-unauthenticated", false) && !plain.isLoopback()) {
      throw from.error(
          "is not on loopback, and whoever can send to it gets datagrams protected; use 127.0.0.1,"
              + " or accept that with allow-unauthenticated: true");
    }
    return new Outbound(
        flow,
        label,
        plain,
        EndpointReader.udp(fields.required("via", "give the listen of the peer's tunnel"), false));
  }

  private static Association covering(
      Setting setting, AddressPair addresses, SaDatabase associations) {
    return associations
        .covering(addresses)
        .orElseThrow(
            () -> setting.error("needs an SA from " + addresses + "; add one to associations"));
  }
}
