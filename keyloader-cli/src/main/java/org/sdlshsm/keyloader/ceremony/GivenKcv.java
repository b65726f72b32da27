package org.sdlshsm.keyloader.ceremony;

import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.hsm.token.KeySpec;
import org.sdlshsm.keyloader.keyfile.BadInput;
import org.sdlshsm.keyloader.keyfile.HexText;
import org.sdlshsm.keyloader.split.Shape;
import org.sdlshsm.refusal.RejectedException;

/** The check value that a key must have. It may be of the legacy kind, so it is never repeated. */
final class GivenKcv {
  private static final int SHORTEST = 3;
  private static final int LONGEST = 5;

  private final List<byte[]> parts;

  private GivenKcv(List<byte[]> parts) {
    this.parts = parts;
  }

  static GivenKcv parse(String text) {
    byte[] octets;
    try {
      octets = HexText.parse(text, "--kcv");
    } catch (BadInput e) {
      throw CommandException.wrongInput(String.valueOf(e.getMessage()));
    }
    int count = octets.length > LONGEST ? 2 : 1;
    int each = octets.length / count;
    if (each < SHORTEST || each > LONGEST || each * count != octets.length) {
      throw CommandException.wrongInput(
          "--kcv has "
              + 2 * octets.length
              + " hex digits; give 6, 8 or 10, and for a 64-octet master key as many again for its"
              + " second half");
    }
    return new GivenKcv(
        IntStream.range(0, count)
            .mapToObj(i -> Arrays.copyOfRange(octets, i * each, (i + 1) * each))
            .toList());
  }

  /** Refuses a value that none of these shapes could match. */
  void requireFit(List<Shape> shapes) {
    if (shapes.stream().noneMatch(shape -> shape.parts() == parts.size())) {
      throw CommandException.wrongInput(
          parts.size() == 1
              ? "a 64-octet master key has a check value for each half; give --kcv both, joined by"
                  + " -"
              : "--kcv is too long for this key; give its first 10 hex digits");
    }
  }

  /** Returns, for the record, by which method the key matches. Length does not tell. */
  String require(Candidate key) {
    requireFit(List.of(key.shape()));
    List<String> computed = List.of(key.kcv().split("-", -1));
    if (each(part -> computed.get(part).startsWith(HexFormat.of().formatHex(parts.get(part))))) {
      return "matches the " + key.shape().kcvMethod() + " check value that was given";
    }
    boolean aes = key.shape().kind() == KeySpec.Kind.AES;
    if (aes && each(part -> key.hasLegacyKcv(part, parts.get(part)))) {
      return "matches the legacy ECB check value that was given, which is not kept";
    }
    throw new RejectedException(
        "key "
            + key.label().id()
            + " has check value "
            + key.kcv()
            + " ("
            + key.shape().kcvMethod()
            + "), and --kcv is "
            + (aes ? "neither that nor its legacy ECB check value" : "not that")
            + "; check --kcv, and that all that was entered is of this key. Nothing was loaded");
  }

  private boolean each(IntPredicate matches) {
    return IntStream.range(0, parts.size()).allMatch(matches);
  }
}
