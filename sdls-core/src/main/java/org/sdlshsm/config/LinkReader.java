package org.sdlshsm.config;

import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.Direction;
import org.sdlshsm.api.Protocol;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.frame.InvalidField;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.sa.SaDefinition;
import org.sdlshsm.sa.SaState;

/** Reads the {@code links} of a station file. */
final class LinkReader {
  static final List<String> FIELDS =
      List.of(
          "protocol",
          "direction",
          "scid",
          "frame-length",
          "truncated-frame-length",
          "fecf",
          "segment-header",
          "ocf",
          "fhec",
          "insert-zone",
          "clear-channels",
          "plain-frames",
          "from",
          "to",
          "security-associations");

  private static final Pattern NAME = Pattern.compile("[\\p{L}\\p{N}_][\\p{L}\\p{N}_. -]*");
  private static final int LONGEST_NAME = 100;
  private static final int MOST_SAS = 100_000;

  private enum PlainFrames {
    COMPACT,
    RESERVED
  }

  private LinkReader() {}

  static Map<String, LinkDefinition> readAll(Setting links, List<String> warnings) {
    Map<String, LinkDefinition> all = new LinkedHashMap<>();
    int associations = 0;
    for (Map.Entry<String, Setting> entry : links.entries().entrySet()) {
      String name = entry.getKey();
      if (!NAME.matcher(name).matches()
          || name.getBytes(StandardCharsets.UTF_8).length > LONGEST_NAME) {
        throw entry
            .getValue()
            .error(
                "is not a link's name; use up to "
                    + LONGEST_NAME
                    + " letters, digits, spaces and . _ -");
      }
      LinkDefinition link = read(name, new Fields(entry.getValue(), FIELDS), warnings);
      associations += link.associations().size();
      if (associations > MOST_SAS) {
        throw links.error("has more than " + MOST_SAS + " SAs; split the station");
      }
      all.put(name, link);
    }
    SharedKeys.check(all.values());
    return all;
  }

  private static LinkDefinition read(String name, Fields fields, List<String> warnings) {
    FrameFormat format = format(fields);
    Direction direction =
        fields.required("direction", "use send or receive").choice(Direction.class);
    Map<Integer, SaDefinition> bySpi = new LinkedHashMap<>();
    Map<Channel, SaDefinition> senders = new HashMap<>();
    Map<SaDefinition, Fields> succeeded = new LinkedHashMap<>();
    for (Setting item : fields.items("security-associations")) {
      SaReader reader = new SaReader(item, format, direction);
      SaDefinition sa = reader.read(warnings);
      SaDefinition twin = bySpi.put(sa.spi(), sa);
      if (twin != null) {
        throw reader.fields.error(
            "spi",
            "is " + sa.spi() + ", as at " + twin.place() + "; give each SA of a link its own");
      }
      if (sa.successor() != null) {
        succeeded.put(sa, reader.fields);
      }
      if (direction == Direction.SEND && sa.state() == SaState.OPERATIONAL) {
        claimChannels(sa, senders, reader.fields);
      }
    }
    succeeded.forEach(
        (sa, at) -> at.build(() -> requireSuccessor(sa, bySpi.get(sa.successor()), direction)));
    return new LinkDefinition(fields.place(), name, direction, format, List.copyOf(bySpi.values()));
  }

  private static SaDefinition requireSuccessor(
      SaDefinition sa, @Nullable SaDefinition successor, Direction direction) {
    InvalidField.require(
        direction == Direction.SEND,
        "successor",
        "is for sending SAs only; remove it, and keep both SAs operational at this end");
    if (successor == null || successor.spi() == sa.spi()) {
      throw new InvalidField(
          "successor", "is " + sa.successor() + "; give the SPI of another SA of this link");
    }
    InvalidField.require(
        successor.parameters().overhead().equals(sa.parameters().overhead()),
        "successor",
        "has other field lengths, so frames would stop fitting when it takes over; give both SAs"
            + " the same");
    return successor;
  }

  private static void claimChannels(
      SaDefinition sa, Map<Channel, SaDefinition> senders, Fields fields) {
    senders.forEach(
        (taken, rival) -> {
          if (sa.channels().stream().anyMatch(taken::overlaps)) {
            throw fields.error(
                "channels",
                "overlap channel "
                    + taken
                    + " of SA "
                    + rival.spi()
                    + ", and a sending channel has exactly one operational SA; give one of them"
                    + " state: keyed");
          }
        });
    sa.channels().forEach(channel -> senders.put(channel, sa));
  }

  private static int frameLength(Fields fields, Protocol protocol) {
    // A TC link takes no length at all, which FrameFormat says better than a range would.
    int longest = FrameFormat.longestFrame(protocol == Protocol.TC ? Protocol.USLP : protocol);
    return fields.integer("frame-length", 7, longest, 0);
  }

  private static FrameFormat format(Fields fields) {
    Protocol protocol =
        fields.required("protocol", "use tc, tm, aos or uslp").choice(Protocol.class);
    int longest = FrameFormat.longestFrame(protocol);
    return fields.build(
        () ->
            new FrameFormat(
                protocol,
                fields
                    .required("scid", "give the Spacecraft ID")
                    .integer(0, protocol == Protocol.USLP ? 0xffff : 0x3ff),
                frameLength(fields, protocol),
                fields.integer("truncated-frame-length", 6, FrameFormat.LONGEST_TRUNCATED, 0),
                fields.flag("fecf", true),
                fields.flag("segment-header", false),
                fields.flag("ocf", false),
                fields.flag("fhec", false),
                fields.integer("insert-zone", 0, longest, 0),
                fields.items("clear-channels").stream()
                    .map(vc -> vc.integer(0, protocol == Protocol.TM ? 7 : 63))
                    .collect(Collectors.toSet()),
                fields
                    .optional("plain-frames")
                    .map(form -> form.choice(PlainFrames.class) == PlainFrames.RESERVED)
                    .orElse(false)));
  }
}
