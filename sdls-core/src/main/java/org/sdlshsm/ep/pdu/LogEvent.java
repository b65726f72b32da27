package org.sdlshsm.ep.pdu;

import java.math.BigInteger;
import java.time.Instant;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import org.sdlshsm.frame.Names;
import org.sdlshsm.sa.Counters;

/**
 * One message of a Dump Log reply. Their contents are mission-defined; ours is {@code seconds:40
 * count:32 code:8 subject:16}, under one of three tags.
 */
public record LogEvent(int tag, byte[] value) {
  private static final int LENGTH = 12;

  /** A tag's meaning. Its code is a PDU's tag, or for frames an index into {@link #CAUSES}. */
  public enum Kind {
    DONE(0x51),
    REFUSED(0x52),
    FRAMES(0x53);

    private final int tag;

    Kind(int tag) {
      this.tag = tag;
    }
  }

  /** Why frames were refused. The order is part of the format. */
  public static final List<String> CAUSES =
      List.of(
          "invalid-spi",
          "bad-mac",
          "bad-padding",
          "bad-fecf",
          "replay",
          "outside-window",
          "malformed",
          "unauthorised-pdu");

  public static LogEvent of(Kind kind, Instant time, long count, int code, int subject) {
    return new LogEvent(
        kind.tag,
        new PduWriter()
            .number(Math.max(0, time.getEpochSecond()), 5, "time")
            .number(Math.min(count, 0xffffffffL), 4, "count")
            .number(code, 1, "code")
            .number(subject, 2, "subject")
            .toArray());
  }

  public String describe() {
    Optional<Kind> kind =
        Arrays.stream(Kind.values()).filter(candidate -> candidate.tag == tag).findFirst();
    if (kind.isEmpty() || value.length != LENGTH) {
      return "event %02x: %s".formatted(tag, HexFormat.of().formatHex(value));
    }
    Instant time = Instant.ofEpochSecond(Counters.read(value, 0, 5).longValue());
    int code = value[9] & 0xff;
    BigInteger subject = Counters.read(value, 10, 2);
    if (kind.get() == Kind.FRAMES) {
      return time
          + " refused "
          + Counters.read(value, 5, 4)
          + " frames as "
          + (code < CAUSES.size() ? CAUSES.get(code) : "cause " + code)
          + ", the last with SPI "
          + subject;
    }
    String about =
        Procedure.of(code)
            .map(
                procedure ->
                    procedure
                        + (procedure.managesSas()
                            ? " for SPI " + subject + " of the " + Group.of(code)
                            : code < 0x10 ? " (key " + subject + ")" : ""))
            .orElse("a PDU with tag %02x".formatted(code));
    return time + " " + Names.of(kind.get()) + ": " + about;
  }
}
