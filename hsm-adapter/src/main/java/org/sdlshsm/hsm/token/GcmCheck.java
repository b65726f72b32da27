package org.sdlshsm.hsm.token;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.sdlshsm.hsm.cryptoki.Span;

/**
 * AES-GCM in the shape that is about to be used, since tokens take other paths for other shapes.
 *
 * @param sends whether the token must be willing to encrypt
 */
record GcmCheck(Form form, int ivLength, int tagLength, boolean sends) implements Check {
  private static final int HEADER = 21;

  /** A secondary header or an insert zone makes the AAD run over many blocks. */
  private static final int LONG_HEADER = 270;

  /** Which of the two inputs there are. */
  enum Form {
    AAD_AND_MESSAGE,
    AAD_ONLY,
    MESSAGE_ONLY;

    static Form of(boolean aad, boolean message) {
      if (!message) {
        return AAD_ONLY;
      }
      return aad ? AAD_AND_MESSAGE : MESSAGE_ONLY;
    }
  }

  private record Sealed(byte[] iv, byte[] octets) {}

  @Override
  public String subject() {
    return (form == Form.AAD_ONLY ? "AES-GMAC" : "AES-GCM")
        + " ("
        + ivLength
        + "-octet IV, "
        + tagLength
        + "-octet tag)";
  }

  @Override
  public String alternative() {
    return form == Form.MESSAGE_ONLY
        ? "use another token for Key Verification and baseline OTAR, which need it"
        : CipherCheck.ANOTHER_SA;
  }

  @Override
  public void run(Trial trial) {
    Optional<GcmDialect> dialect =
        trial.sending(sends, () -> trial.c.gcm.dialect(trial.token, ivLength));
    trial.eachLength(
        KeySpec.Kind.AES,
        length -> {
          Trial.Key key =
              trial.key(KeySpec.Kind.AES, length, KeySpec.Use.ENCRYPT, KeySpec.Use.DECRYPT);
          List<byte[]> ivs = Reference.ivs(ivLength);
          check(trial, dialect, key, ivs.get(0), Reference.LONG);
          check(trial, dialect, key, ivs.get(1), Reference.BLOCKS);
        });
  }

  private void check(
      Trial trial, Optional<GcmDialect> dialect, Trial.Key key, byte[] iv, int size) {
    byte[] message = Reference.message(form == Form.AAD_ONLY ? 0 : size);
    byte[] aad =
        Reference.octets(
            4,
            switch (form) {
              case AAD_AND_MESSAGE -> size == Reference.LONG ? HEADER : LONG_HEADER;
              case AAD_ONLY -> size;
              case MESSAGE_ONLY -> 0;
            });
    Optional<Sealed> own =
        dialect.flatMap(
            found -> trial.sending(sends, () -> seal(trial, found, key, iv, aad, message)));
    byte[] value = key.value();
    Optional<Sealed> sample =
        value == null
            ? own
            : Optional.of(new Sealed(iv, Reference.gcm(value, iv, aad, message, tagLength)));
    sample.ifPresent(good -> open(trial, key, good, aad, message));
  }

  /** A token that picks its IV is held to the answer under the one that it reports. */
  private Sealed seal(
      Trial trial, GcmDialect dialect, Trial.Key key, byte[] offer, byte[] aad, byte[] message) {
    byte[] iv = dialect.picksIv() ? new byte[dialect.ivLength()] : offer.clone();
    Supplier<byte[]> call =
        () ->
            trial
                .c
                .gcm
                .seal(
                    trial.token,
                    iv,
                    aad,
                    tagLength,
                    message.length + tagLength,
                    used -> trial.encrypt(used, key, message))
                .toArray();
    return new Sealed(
        iv,
        trial.answer(
            key,
            "encrypts",
            call,
            value -> Reference.gcm(value, iv, aad, message, tagLength),
            iv,
            aad));
  }

  private void open(Trial trial, Trial.Key key, Sealed sealed, byte[] aad, byte[] message) {
    byte[] ciphertext = Arrays.copyOf(sealed.octets(), message.length);
    byte[] tag = Arrays.copyOfRange(sealed.octets(), message.length, sealed.octets().length);
    Trial.Opening<byte[]> open =
        () -> {
          byte[] in = ByteBuffer.allocate(sealed.octets().length).put(ciphertext).put(tag).array();
          byte[] out = new byte[message.length];
          int written =
              trial.c.gcm.open(
                  trial.token,
                  trial.c.line,
                  key.handle(),
                  sealed.iv(),
                  aad,
                  tagLength,
                  Span.of(in),
                  Span.of(out));
          return Arrays.copyOf(out, written);
        };
    // One message for each key is enough to be forged, and HSMs may log each forgery.
    if (Math.max(aad.length, message.length) == Reference.LONG) {
      Trial.requireRefusals("tag", open, tag);
      Trial.requireRefusals("message, IV or AAD", open, ciphertext, sealed.iv(), aad);
    }
    Trial.require(Arrays.equals(open.get(), message), "decrypts wrongly under " + key);
  }
}
