package org.sdlshsm.config;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.sdlshsm.ep.EpSettings;
import org.sdlshsm.ep.ManagedLinks;
import org.sdlshsm.ep.pdu.Group;
import org.sdlshsm.ep.pdu.PduFormat;
import org.sdlshsm.ep.pdu.Width;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.frame.InvalidField;
import org.sdlshsm.frame.Names;
import org.sdlshsm.keys.Role;
import org.sdlshsm.sa.LinkDefinition;

/** Reads the {@code ep} section of a station file. */
final class EpReader {
  private static final List<String> FIELDS =
      List.of(
          "links",
          "apid",
          "command-channels",
          "reply-channels",
          "spis",
          "max-frame-length",
          "security-report",
          "widths",
          "cipher-suites",
          "authentication-suites");

  private final Fields fields;

  private EpReader(Setting section) {
    this.fields = new Fields(section, FIELDS);
  }

  static EpSettings read(Setting section, Role role, Map<String, LinkDefinition> links) {
    EpReader reader = new EpReader(section);
    return reader.fields.build(() -> reader.settings(role, links));
  }

  private EpSettings settings(Role role, Map<String, LinkDefinition> links) {
    List<String> chosen = fields.items("links").stream().map(Setting::text).distinct().toList();
    chosen.forEach(
        name ->
            InvalidField.require(
                links.containsKey(name),
                "links",
                "has '" + name + "'; use " + String.join(", ", links.keySet())));
    PduFormat format =
        new PduFormat(
            table(
                "widths",
                List.of(Width.values()),
                Map.of(),
                (width, setting) -> setting.integer(width.least, width.most)),
            suites("cipher-suites", PduFormat.BASELINE.ciphers()),
            suites("authentication-suites", PduFormat.BASELINE.macs()));
    boolean carried =
        Stream.of("apid", "command-channels", "reply-channels", "spis", "max-frame-length")
            .anyMatch(name -> fields.optional(name).isPresent());
    return new EpSettings(
        chosen,
        format,
        carried ? carriage(new ManagedLinks(role, links, chosen)) : null,
        fields.flag("security-report", carried));
  }

  private EpSettings.Carriage carriage(ManagedLinks links) {
    Set<Integer> spis =
        fields.items("spis").stream()
            .map(spi -> spi.integer(0, 0xffff))
            .collect(Collectors.toSet());
    return new EpSettings.Carriage(
        fields
            .required("apid", "give the APID of the packets that carry PDUs, 0 to 2046")
            .integer(0, 0x7fe),
        channels("command-channels", links, Group.FORWARD),
        channels("reply-channels", links, Group.RETURN),
        spis.isEmpty() ? EpSettings.Carriage.BASELINE_SPIS : spis,
        fields.integer("max-frame-length", 32, 65536, 1024));
  }

  private List<Channel> channels(String field, ManagedLinks links, Group group) {
    InvalidField.require(
        links.of(group).size() == 1,
        field,
        "needs exactly one "
            + group
            + ", and there are "
            + links.of(group).size()
            + "; define one each way, or name them in ep.links");
    FrameFormat format = links.sole(group).format();
    return fields
        .required(field, "give the channels of the " + group + " that are kept for PDUs")
        .items()
        .stream()
        .map(
            item ->
                item.as(
                    text -> {
                      Channel channel = Channel.parse(text);
                      format.requireSecurable(channel);
                      InvalidField.require(
                          !format.hasMaps() || channel.map() != Channel.NO_MAP,
                          field,
                          "has "
                              + channel
                              + ", and PDUs need a MAP of their own on this link (355.1-B-1 4.2.1);"
                              + " write "
                              + channel
                              + "/1");
                      return channel;
                    }))
        .toList();
  }

  private <E extends Enum<E>> Map<E, Integer> suites(String field, Map<E, Integer> usual) {
    return table(
        field,
        usual.keySet().stream().sorted().toList(),
        usual,
        (unused, code) -> code.integer(1, 0xffff));
  }

  private <E extends Enum<E>> Map<E, Integer> table(
      String field, List<E> names, Map<E, Integer> usual, BiFunction<E, Setting, Integer> read) {
    Map<E, Integer> values = new HashMap<>(usual);
    fields
        .optional(field)
        .map(group -> new Fields(group, names.stream().map(Names::of).toList()))
        .ifPresent(
            given ->
                names.forEach(
                    name ->
                        given
                            .optional(Names.of(name))
                            .ifPresent(setting -> values.put(name, read.apply(name, setting)))));
    return values;
  }
}
