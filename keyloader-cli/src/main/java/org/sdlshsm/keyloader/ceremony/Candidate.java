package org.sdlshsm.keyloader.ceremony;

import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.hsm.token.KeySpec;
import org.sdlshsm.hsm.token.PendingKey;
import org.sdlshsm.hsm.token.SealedKey;
import org.sdlshsm.hsm.token.Session;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.keyloader.split.Shape;
import org.sdlshsm.keys.KeyIdentity;
import org.sdlshsm.keys.KeyLabel;
import org.sdlshsm.keys.NewKey;

/** A key that has reached the token's door. Its check values come from sealed session objects. */
final class Candidate implements AutoCloseable {
  private static final int BLOCK = 16;

  private final Token token;
  private final KeyLabel label;
  private final Shape shape;
  private final List<? extends PendingKey> parts;
  private @Nullable String kcv;

  /** Takes over {@code parts}, one for each of the key's token objects. */
  Candidate(Target target, Shape shape, List<? extends PendingKey> parts) {
    this.token = target.token();
    this.label = target.site().keys().label(target.id(), shape.type(), shape.length());
    this.shape = shape;
    this.parts = parts;
  }

  /** A key that was put together on the host. The caller wipes {@code value}. */
  static Candidate clear(Target target, Shape shape, byte[] value) {
    return new Candidate(
        target,
        shape,
        IntStream.range(0, shape.parts())
            .mapToObj(
                part -> PendingKey.clear(target.token(), shape.kind(), shape.part(value, part)))
            .toList());
  }

  Shape shape() {
    return shape;
  }

  KeyLabel label() {
    return label;
  }

  String kcv() {
    if (kcv == null) {
      List<SealedKey> trials = new ArrayList<>();
      try {
        parts.forEach(part -> trials.add(part.trial(Set.of(KeySpec.Use.SIGN))));
        kcv = KeyIdentity.of(token, label.usage(), trials).kcv();
      } finally {
        trials.forEach(SealedKey::close);
      }
    }
    return kcv;
  }

  /** Whether a part's legacy check value starts with {@code given}. It is never let out. */
  boolean hasLegacyKcv(int part, byte[] given) {
    byte[] block = new byte[BLOCK];
    try (SealedKey trial = parts.get(part).trial(Set.of(KeySpec.Use.ENCRYPT));
        Session session = token.session()) {
      // One block of CBC from a zero IV is ECB.
      session.encryptCbc(trial, new byte[BLOCK], block, 0, BLOCK);
      session.scrub();
      return MessageDigest.isEqual(Arrays.copyOf(block, given.length), given);
    } finally {
      Arrays.fill(block, (byte) 0);
    }
  }

  /** For the key ring, which checks that what it stored is what was tried. */
  NewKey newKey() {
    return new NewKey(label, (part, spec) -> parts.get(part).store(spec), kcv());
  }

  @Override
  public void close() {
    parts.forEach(PendingKey::close);
  }
}
