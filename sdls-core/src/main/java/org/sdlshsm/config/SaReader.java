package org.sdlshsm.config;

import java.math.BigInteger;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.sdlshsm.api.Direction;
import org.sdlshsm.api.Protocol;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.frame.InvalidField;
import org.sdlshsm.sa.Algorithm;
import org.sdlshsm.sa.IvSource;
import org.sdlshsm.sa.Mask;
import org.sdlshsm.sa.Position;
import org.sdlshsm.sa.SaDefinition;
import org.sdlshsm.sa.SaParameters;
import org.sdlshsm.sa.SaState;
import org.sdlshsm.sa.Window;

/** Reads one item of a link's {@code security-associations}. */
final class SaReader {
  private static final List<String> FIELDS =
      List.of(
          "spi",
          "key",
          "channels",
          "state",
          "algorithm",
          "authentication-key",
          "iv-length",
          "iv-source",
          "sn-length",
          "pad-length",
          "mac-length",
          "first-iv",
          "first-sn",
          "window",
          "mask",
          "first-block",
          "recovery",
          "successor");

  private enum WrittenState {
    OPERATIONAL,
    KEYED
  }

  final Fields fields;
  private final FrameFormat format;
  private final Direction direction;

  SaReader(Setting item, FrameFormat format, Direction direction) {
    this.fields = new Fields(item, FIELDS);
    this.format = format;
    this.direction = direction;
  }

  SaDefinition read(List<String> warnings) {
    SaDefinition sa =
        fields.build(
            () -> {
              int spi =
                  fields
                      .required("spi", "give the Security Parameter Index, 1 to 65534")
                      .integer(0, 0xffff);
              SaParameters parameters = parameters();
              parameters.requireFit(format);
              List<Integer> keys = keys(parameters.algorithm());
              return new SaDefinition(
                  fields.place(),
                  spi,
                  parameters,
                  state(parameters.algorithm(), keys),
                  keys,
                  channels(),
                  window(parameters),
                  start(parameters),
                  fields.flag("recovery", false),
                  fields.optional("successor").map(next -> next.integer(0, 0xffff)).orElse(null));
            });
    warn(sa, warnings);
    return sa;
  }

  private SaParameters parameters() {
    Algorithm algorithm =
        fields
            .optional("algorithm")
            .map(name -> name.as(Algorithm::parse))
            .orElse(Algorithm.usual(format.protocol()));
    SaParameters usual = SaParameters.usual(algorithm);
    int ivLength = fields.integer("iv-length", 0, 32, usual.ivLength());
    // Fewer octets than are sent cannot be the whole IV, so they are only its value.
    int given = fields.optional("first-iv").map(iv -> (digits(iv).length() + 1) / 2).orElse(0);
    int whole = given > 0 && given >= ivLength ? given : Math.max(ivLength, usual.ivLength());
    InvalidField.require(
        fields.optional("first-block").isEmpty() || algorithm.cipher() == Algorithm.Cipher.AES_CTR,
        "first-block",
        "is for aes-ctr only; remove it");
    IvSource ivSource =
        fields
            .optional("iv-source")
            .map(source -> source.choice(IvSource.class))
            .orElse(IvSource.COUNTER);
    InvalidField.require(
        ivSource == IvSource.COUNTER || given == 0,
        "first-iv",
        "is given, but with iv-source: token no IV is known ahead; remove it, or use first-sn");
    return new SaParameters(
        algorithm,
        ivLength,
        whole,
        fields.integer("sn-length", 0, 8, usual.snLength()),
        fields.integer("pad-length", 0, 2, usual.padLength()),
        macLength(usual),
        fields.optional("mask").map(mask -> new Mask(mask.hexDigits())).orElse(Mask.DEFAULT),
        fields.optional("first-block").map(block -> block.number(0, 0xffffffffL)).orElse(1L),
        ivSource);
  }

  /** The range is left to the algorithm, whose message names the lengths that it really takes. */
  private int macLength(SaParameters usual) {
    return fields
        .optional("mac-length")
        .map(
            length ->
                length.text().matches("\\d{1,4}") ? length.integer(0, 9999) : length.integer(0, 64))
        .orElse(usual.macLength());
  }

  private List<Integer> keys(Algorithm algorithm) {
    Optional<Integer> key = keyId("key");
    Optional<Integer> macKey = keyId("authentication-key");
    InvalidField.require(
        key.isEmpty() || algorithm.keyCount() > 0,
        "key",
        "is given, but the algorithm none uses no key; remove one or the other");
    if (algorithm.keyCount() < 2) {
      InvalidField.require(
          macKey.isEmpty(),
          "authentication-key",
          "is only for a cipher with a MAC, as in aes-ctr+aes-cmac; "
              + algorithm
              + " takes its key in key");
      return key.stream().toList();
    }
    InvalidField.require(
        key.isPresent() == macKey.isPresent(),
        key.isPresent() ? "authentication-key" : "key",
        "is missing; "
            + algorithm
            + " needs key for the cipher and authentication-key for the MAC");
    InvalidField.require(
        key.isEmpty() || !key.equals(macKey),
        "authentication-key",
        "is the same as key; give the cipher and the MAC a key each");
    return Stream.concat(key.stream(), macKey.stream()).toList();
  }

  private Optional<Integer> keyId(String field) {
    return fields
        .optional(field)
        .map(
            setting -> {
              if (setting.text().length() > 8) {
                // Not repeated, since it may be the key itself.
                throw setting.error(
                    "is too long for a Key ID; load the key with keyloader, and give its ID here, 0"
                        + " to 65535");
              }
              return setting.integer(0, 0xffff);
            });
  }

  private SaState state(Algorithm algorithm, List<Integer> keys) {
    Optional<WrittenState> written =
        fields.optional("state").map(state -> state.choice(WrittenState.class));
    if (keys.size() < algorithm.keyCount()) {
      InvalidField.require(
          written.isEmpty(),
          "state",
          "needs a key; add key, or remove state to leave the SA unkeyed");
      return SaState.UNKEYED;
    }
    return written.orElse(WrittenState.OPERATIONAL) == WrittenState.KEYED
        ? SaState.KEYED
        : SaState.OPERATIONAL;
  }

  private List<Channel> channels() {
    String fix = "list virtual channels, as in [0, 1], or with MAPs, as in [3/1]";
    List<Channel> channels =
        fields.required("channels", fix).items().stream()
            .map(item -> item.as(Channel::parse))
            .distinct()
            .toList();
    InvalidField.require(!channels.isEmpty(), "channels", "is empty; " + fix);
    channels.forEach(format::requireSecurable);
    return channels;
  }

  private Window window(SaParameters sa) {
    Optional<Setting> written = fields.optional("window");
    if (written.isEmpty()) {
      return Window.usual(format.protocol(), direction);
    }
    if (written.get().text().equalsIgnoreCase("max")) {
      return Window.MAX;
    }
    BigInteger size = written.get().number("a number above 0, or max");
    InvalidField.require(
        !sa.infersCounter() || size.compareTo(sa.largestWindow()) <= 0,
        "window",
        "is "
            + written.get().shown()
            + ", which "
            + sa.ivLength()
            + " octets of IV cannot tell apart; use 1 to "
            + sa.largestWindow()
            + ", or max");
    return Window.of(size);
  }

  private Position start(SaParameters sa) {
    BigInteger sn = firstValue("first-sn");
    InvalidField.require(
        sa.snLength() > 0 || fields.optional("first-sn").isEmpty(),
        "first-sn",
        "is given, but sn-length is 0; remove it, or use first-iv");
    InvalidField.require(
        sa.snLength() == 0 || sn.bitLength() <= 8 * sa.snLength(),
        "first-sn",
        "does not fit in the " + sa.snLength() + " octets of sn-length; shorten it");
    return Position.of(sa, firstValue("first-iv"), sn);
  }

  private BigInteger firstValue(String field) {
    return fields
        .optional(field)
        .map(value -> new BigInteger(digits(value), 16))
        .orElse(BigInteger.ONE);
  }

  private static String digits(Setting setting) {
    String digits = setting.hexDigits();
    if (digits.isEmpty()
        || digits.length() > 64
        || !digits.chars().allMatch(HexFormat::isHexDigit)) {
      throw setting.error("is not hex of 1 to 32 octets; use digits and a to f, as in 00000001");
    }
    return digits;
  }

  private void warn(SaDefinition sa, List<String> warnings) {
    Algorithm algorithm = sa.parameters().algorithm();
    if (algorithm.equals(Algorithm.NONE)) {
      warnings.add(
          fields.warning(
              "algorithm",
              "is none, so SA " + sa.spi() + " protects nothing; use it for tests only"));
    }
    if (format.protocol() == Protocol.TC
        && sa.channels().stream().map(Channel::vc).distinct().count() > 1) {
      warnings.add(
          fields.warning(
              "channels",
              "has several virtual channels, and 355.0-B-2 5.2 allows a TC SA one: a COP-1"
                  + " retransmission on one would look like a replay; give each its own SA"));
    }
    sa.parameters()
        .mask()
        .warnings(format, sa.parameters())
        .forEach(text -> warnings.add(fields.warning("mask", text)));
  }
}
