package org.sdlshsm.ep.pdu;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.refusal.RejectedException;
import org.sdlshsm.sa.SaState;

/** A reply PDU, from the Recipient. */
public sealed interface Reply {
  Pdu encode(PduFormat format);

  /** What it says, in words: a heading, then a line for each item. */
  List<String> describe();

  static Reply decode(Pdu pdu, PduFormat format) {
    Procedure procedure = pdu.procedure();
    if (!pdu.isReply()) {
      throw new RejectedException(
          "this is a "
              + procedure
              + " command, not a reply; give it to 'sdls ep execute' at the Recipient");
    }
    PduReader in = new PduReader(procedure, pdu.data());
    int count = format.width(Width.LOG_COUNT);
    return in.end(
        switch (procedure) {
          case KEY_VERIFICATION -> Verification.read(in, format);
          case KEY_INVENTORY -> Inventory.read(in, format);
          // Some peers give the whole tag, where the standard gives its low four bits.
          case SA_STATUS ->
              new SaStatus(
                  Group.of(pdu.tag()), in.number(2, "SPI"), in.number(1, "transition") & 0xf);
          case READ_ARSN ->
              new Arsn(Group.of(pdu.tag()), in.number(2, "SPI"), in.lastNumber("ARSN"));
          case LOG_STATUS, ERASE_LOG ->
              new LogStatus(
                  procedure,
                  in.big(count, "count").longValue(),
                  in.big(count, "space").longValue());
          case DUMP_LOG -> Log.read(in, format);
          case SELF_TEST -> new SelfTest(in.number(1, "result"));
          default -> new Ping();
        });
  }

  private static Pdu reply(int commandTag, PduWriter out) {
    return out.pdu(Pdu.REPLY | commandTag);
  }

  private static List<String> lines(String heading, Stream<String> items) {
    return Stream.concat(Stream.of(heading), items.map(item -> "  " + item)).toList();
  }

  /** One key's answer: the challenge under AES-GCM, then the tag. */
  record Response(int keyId, byte[] iv, byte[] sealed) {}

  /** The reply to Key Verification. */
  record Verification(List<Response> responses) implements Reply {
    static Verification read(PduReader in, PduFormat format) {
      int id = format.width(Width.KEY_ID);
      int iv = format.width(Width.IV);
      int sealed = format.width(Width.CHALLENGE) + format.width(Width.MAC);
      return new Verification(
          in.list(
              id + iv + sealed,
              Command.LONGEST_LIST,
              "responses",
              () ->
                  new Response(
                      in.number(id, "Key ID"),
                      in.octets(iv, "IV"),
                      in.octets(sealed, "response"))));
    }

    @Override
    public Pdu encode(PduFormat format) {
      PduWriter out = new PduWriter();
      responses.forEach(
          response ->
              out.number(response.keyId(), format.width(Width.KEY_ID), "Key ID")
                  .octets(response.iv())
                  .octets(response.sealed()));
      return reply(Procedure.KEY_VERIFICATION.tag(), out);
    }

    @Override
    public List<String> describe() {
      return lines(
          "Key Verification reply",
          responses.stream()
              .map(
                  response ->
                      "key "
                          + response.keyId()
                          + " answers with IV "
                          + HexFormat.of().formatHex(response.iv())));
    }
  }

  /** The reply to Key Inventory: each present key's state code, by Key ID. */
  record Inventory(SortedMap<Integer, Integer> states) implements Reply {
    /** The states by their codes, which the standard leaves to the mission. */
    private static final List<KeyState> CODES =
        List.of(
            KeyState.PRE_ACTIVE,
            KeyState.ACTIVE,
            KeyState.DEACTIVATED,
            KeyState.DESTROYED,
            KeyState.COMPROMISED);

    public static int code(KeyState state) {
      return CODES.indexOf(state);
    }

    public static String name(int code) {
      return code < CODES.size() ? CODES.get(code).toString() : "in state " + code;
    }

    static Inventory read(PduReader in, PduFormat format) {
      SortedMap<Integer, Integer> states = new TreeMap<>();
      for (int left = in.number(2, "count"); left > 0; left--) {
        states.put(
            in.number(format.width(Width.KEY_ID), "Key ID"),
            in.number(format.width(Width.KEY_STATE), "key state"));
      }
      return new Inventory(states);
    }

    @Override
    public Pdu encode(PduFormat format) {
      PduWriter out = new PduWriter().number(states.size(), 2, "count");
      states.forEach(
          (id, state) ->
              out.number(id, format.width(Width.KEY_ID), "Key ID")
                  .number(state, format.width(Width.KEY_STATE), "key state"));
      return reply(Procedure.KEY_INVENTORY.tag(), out);
    }

    @Override
    public List<String> describe() {
      return lines(
          "Key Inventory reply: " + states.size() + " in the range",
          states.entrySet().stream()
              .map(key -> "key " + key.getKey() + " is " + name(key.getValue())));
    }
  }

  /** The reply to SA Status: the old state's code, then the present one's. */
  record SaStatus(Group group, int spi, int transition) implements Reply {
    /** The present state; empty if there is no such SA. */
    public Optional<SaState> state() {
      return Arrays.stream(SaState.values())
          .filter(state -> state.code() == (transition & 3))
          .findFirst();
    }

    @Override
    public Pdu encode(PduFormat format) {
      return reply(
          Procedure.SA_STATUS.tag(group),
          new PduWriter().number(spi, 2, "SPI").number(transition, 1, "transition"));
    }

    @Override
    public List<String> describe() {
      String after =
          Procedure.of(0x10 | transition)
              .filter(last -> transition > 3)
              .map(last -> ", after " + last)
              .orElse("");
      return List.of(
          "SA Status reply: SA "
              + spi
              + " of the "
              + group
              + " is "
              + state().map(SaState::toString).orElse("absent")
              + after);
    }
  }

  /** The reply to Read ARSN: the last value used. */
  record Arsn(Group group, int spi, BigInteger last) implements Reply {
    @Override
    public Pdu encode(PduFormat format) {
      return reply(
          Procedure.READ_ARSN.tag(group),
          new PduWriter()
              .number(spi, 2, "SPI")
              .big(last, SaCommand.widthFor(last, Width.ARSN, format), "ARSN"));
    }

    @Override
    public List<String> describe() {
      return List.of(
          "Read ARSN reply: SA " + spi + " of the " + group + " last used " + last.toString(16));
    }
  }

  /** The reply to Ping. */
  record Ping() implements Reply {
    @Override
    public Pdu encode(PduFormat format) {
      return reply(Procedure.PING.tag(), new PduWriter());
    }

    @Override
    public List<String> describe() {
      return List.of("Ping reply: the Recipient is alive");
    }
  }

  /** The reply to Log Status or Erase Log. Both numbers count events. */
  record LogStatus(Procedure procedure, long events, long space) implements Reply {
    @Override
    public Pdu encode(PduFormat format) {
      int width = format.width(Width.LOG_COUNT);
      return reply(
          procedure.tag(),
          new PduWriter().number(events, width, "count").number(space, width, "space"));
    }

    @Override
    public List<String> describe() {
      return List.of(
          procedure
              + " reply: the log holds "
              + events
              + " events, and has room for "
              + space
              + " more");
    }
  }

  /** The reply to Dump Log. */
  record Log(List<LogEvent> events) implements Reply {
    static Log read(PduReader in, PduFormat format) {
      List<LogEvent> events = new ArrayList<>();
      while (in.left() > 0) {
        events.add(
            new LogEvent(
                in.number(1, "event tag"),
                in.octets(in.number(format.width(Width.LOG_LENGTH), "event length"), "event")));
      }
      return new Log(events);
    }

    @Override
    public Pdu encode(PduFormat format) {
      PduWriter out = new PduWriter();
      events.forEach(
          event ->
              out.number(event.tag(), 1, "event tag")
                  .number(event.value().length, format.width(Width.LOG_LENGTH), "event length")
                  .octets(event.value()));
      return reply(Procedure.DUMP_LOG.tag(), out);
    }

    @Override
    public List<String> describe() {
      return lines(
          "Dump Log reply: " + events.size() + " events", events.stream().map(LogEvent::describe));
    }
  }

  /** The reply to Self-Test. The top bit means failure; the low bits are this project's own. */
  record SelfTest(int result) implements Reply {
    public static final int FAILED = 0x80;
    public static final int BAD_ALGORITHM = 0x01;
    public static final int BAD_KEY = 0x02;

    public boolean passed() {
      return (result & FAILED) == 0;
    }

    @Override
    public Pdu encode(PduFormat format) {
      return reply(Procedure.SELF_TEST.tag(), new PduWriter().number(result, 1, "result"));
    }

    @Override
    public List<String> describe() {
      return List.of(
          passed()
              ? "Self-Test reply: passed"
              : "Self-Test reply: FAILED, with result %02x (from sdls-hsm, bit 01 is a known-answer test and bit 02 a key)"
                  .formatted(result));
    }
  }
}
