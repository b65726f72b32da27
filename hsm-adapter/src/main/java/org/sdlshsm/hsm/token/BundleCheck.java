package org.sdlshsm.hsm.token;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import org.sdlshsm.hsm.cryptoki.Template;

/**
 * Baseline OTAR inside the token: keys are joined to their IDs and wrapped with GCM, and then
 * unwrapped and cut apart.
 *
 * @param sends whether the token must be willing to join and wrap
 */
record BundleCheck(int ivLength, int tagLength, boolean sends) implements Check {
  private static final int KEYS = 2;
  private static final int ID = 2;
  private static final byte[] NO_AAD = {};

  private record Wrap(Trial.Key under, byte[] iv, byte[] octets, List<Trial.Key> keys) {}

  @Override
  public String subject() {
    return "baseline OTAR inside the token";
  }

  @Override
  public String alternative() {
    return "load a new master key after choosing either otar.profile: key-wrap at both ends, or"
        + " otar.allow-host-transit: true, which lets session keys cross this host's memory";
  }

  @Override
  public void run(Trial trial) {
    trial.c.verdicts.require(trial.token, new MacCheck(MacAlgorithm.HMAC_SHA256));
    trial.eachLength(
        KeySpec.Kind.AES,
        length -> {
          Optional<Wrap> own = trial.sending(sends, () -> wrap(trial, length));
          sample(trial, length).or(() -> own).ifPresent(wrap -> unwrap(trial, wrap));
        });
  }

  private static byte[] id(int index) {
    return Reference.octets(6 + index, ID);
  }

  private static List<Trial.Key> keys(Trial trial, Template template, int length) {
    return IntStream.range(0, KEYS)
        .mapToObj(
            index -> trial.key(KeySpec.Kind.AES, template, Reference.octets(8 + index, length)))
        .toList();
  }

  /** What any peer would make of these keys; empty unless the host knows them all. */
  private Optional<byte[]> reference(Trial.Key under, byte[] iv, List<Trial.Key> keys) {
    byte[] master = under.value();
    if (master == null || keys.stream().anyMatch(key -> key.value() == null)) {
      return Optional.empty();
    }
    ByteBuffer pairs = ByteBuffer.allocate(KEYS * (ID + under.length()));
    IntStream.range(0, KEYS)
        .forEach(index -> pairs.put(id(index)).put(requireNonNull(keys.get(index).value())));
    return Optional.of(Reference.gcm(master, iv, NO_AAD, pairs.array(), tagLength));
  }

  private Optional<Wrap> sample(Trial trial, int length) {
    Trial.Key under = trial.key(KeySpec.Kind.AES, length, KeySpec.Use.UNWRAP_BUNDLE);
    List<Trial.Key> keys = keys(trial, signing(), length);
    byte[] iv = Reference.ivs(ivLength).get(0);
    return reference(under, iv, keys).map(octets -> new Wrap(under, iv, octets, keys));
  }

  private Wrap wrap(Trial trial, int length) {
    Connection c = trial.c;
    Trial.Key under =
        trial.key(KeySpec.Kind.AES, length, KeySpec.Use.WRAP, KeySpec.Use.UNWRAP_BUNDLE);
    List<Trial.Key> keys = keys(trial, Templates.newKey(length, true), length);
    long joined =
        KeyBundle.join(
            c,
            IntStream.range(0, KEYS).mapToObj(BundleCheck::id).toList(),
            keys.stream().map(Trial.Key::handle).toList(),
            length,
            trial::keep);
    GcmDialect dialect = c.gcm.dialect(trial.token, ivLength);
    List<Wrap> wraps = new ArrayList<>();
    for (byte[] iv : Reference.ivs(dialect.picksIv() ? dialect.ivLength() : ivLength)) {
      byte[] octets =
          c.gcm
              .seal(
                  trial.token,
                  iv,
                  NO_AAD,
                  tagLength,
                  KEYS * (ID + length) + tagLength,
                  used -> c.cryptoki.wrapKey(c.management, used, under.handle(), joined))
              .toArray();
      Trial.require(
          reference(under, iv, keys).map(right -> Arrays.equals(right, octets)).orElse(true),
          "joins or wraps keys wrongly under " + under);
      wraps.add(new Wrap(under, iv, octets, keys));
    }
    return wraps.get(0);
  }

  private void unwrap(Trial trial, Wrap wrap) {
    Connection c = trial.c;
    Trial.Opening<Long> unwrap =
        () ->
            trial.keep(
                KeyBundle.unwrap(
                    trial.token, c, wrap.under().handle(), wrap.iv(), tagLength, wrap.octets()));
    Trial.requireRefusals("wrap or IV", unwrap, wrap.octets(), wrap.iv());
    long bundle = unwrap.get();
    trial.requireSealed(bundle, "unwraps");
    int length = wrap.under().length();
    for (int index = 0; index < KEYS; index++) {
      int at = index * (ID + length);
      Trial.require(
          KeyBundle.read(trial.token, c, bundle, at, ID)
              .filter(ByteBuffer.wrap(id(index))::equals)
              .isPresent(),
          "unwraps or cuts out a Key ID wrongly");
      long key = trial.keep(KeyBundle.slice(c, bundle, at + ID, length, signing()));
      trial.requireSame(wrap.keys().get(index), key, "unwraps or cuts out");
    }
  }

  private static Template signing() {
    return Templates.sealed(KeySpec.Kind.AES, Set.of(KeySpec.Use.SIGN));
  }
}
