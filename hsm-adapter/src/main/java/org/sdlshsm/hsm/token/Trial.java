package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_EXTRACTABLE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_LABEL;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_SENSITIVE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VALUE_LEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_KEY_FUNCTION_NOT_PERMITTED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_KEY_SIZE_RANGE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_MECHANISM_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_TEMPLATE_INCOMPLETE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_WRAPPED_KEY_LEN_RANGE;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.IntConsumer;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Span;
import org.sdlshsm.hsm.cryptoki.Template;

/** One run of a {@link Check} on the management session: its test keys, and its comparisons. */
final class Trial implements AutoCloseable {
  /** Tells the test keys from real ones in an HSM's own log. */
  private static final String LABEL = "sdls-known-answer";

  /** No longer input than this is changed in every octet. */
  private static final int SHORT = 32;

  final Token token;
  final Connection c;
  private final List<Long> made = new ArrayList<>();
  private boolean knewEveryKey = true;

  /**
   * A session object.
   *
   * @param value null if the token takes no key from the host, and so made this one itself
   */
  record Key(long handle, KeySpec.Kind kind, int length, byte @Nullable [] value) {
    @Override
    public String toString() {
      return "a " + 8 * length + "-bit key";
    }
  }

  /** A call that checks a message, and gives what was in it. */
  interface Opening<T> {
    T get();
  }

  /** Says what the token did, as in "it ...". */
  static final class WrongAnswer extends RuntimeException {
    private static final long serialVersionUID = 1L;

    WrongAnswer(String deed) {
      super(deed);
    }
  }

  Trial(Token token, Connection c) {
    this.token = token;
    this.c = c;
  }

  static void require(boolean right, String otherwise) {
    if (!right) {
      throw new WrongAnswer(otherwise);
    }
  }

  /** Runs {@code test} for each key length. Only the first is one that every token must have. */
  void eachLength(KeySpec.Kind kind, IntConsumer test) {
    // HMAC hashes a key that is longer than its block.
    int[] lengths = kind == KeySpec.Kind.AES ? new int[] {32, 24, 16} : new int[] {64, 128};
    for (int length : lengths) {
      try {
        test.accept(length);
      } catch (CryptokiException e) {
        if (length == lengths[0] || !refusesLength(e)) {
          throw e;
        }
      }
    }
  }

  /** Such a token will refuse a real key of that length too. */
  private static boolean refusesLength(CryptokiException e) {
    return ClearImport.isRefusal(e)
        || e.is(
            CKR_KEY_SIZE_RANGE,
            CKR_WRAPPED_KEY_LEN_RANGE,
            CKR_TEMPLATE_INCOMPLETE,
            CKR_KEY_FUNCTION_NOT_PERMITTED);
  }

  /** The usual test key of this length. */
  Key key(KeySpec.Kind kind, int length, KeySpec.Use... uses) {
    return key(kind, Templates.sealed(kind, Set.of(uses)), Reference.key(length));
  }

  /** A key of this value, which goes in as any clear key does; failing that, a random one. */
  Key key(KeySpec.Kind kind, Template template, byte[] value) {
    Template labelled = template.without(CKA_VALUE_LEN).with(CKA_LABEL, LABEL);
    if (c.verdicts.takesKeys()) {
      try {
        return new Key(keep(token.keys().fromHost(c, labelled, value)), kind, value.length, value);
      } catch (CryptokiException e) {
        if (!ClearImport.isRefusal(e) && !e.is(CKR_MECHANISM_INVALID)) {
          throw e;
        }
      } catch (TokenException e) {
        c.requireOpen();
        c.verdicts.takesNoKeys();
      }
    }
    long random =
        c.cryptoki.generateKey(
            c.management,
            Templates.generator(kind),
            labelled.with(CKA_VALUE_LEN, (long) value.length));
    knewEveryKey = false;
    return new Key(keep(random), kind, value.length, null);
  }

  /** Has a session object destroyed when the trial ends. */
  long keep(long object) {
    made.add(object);
    return object;
  }

  boolean knewEveryKey() {
    return knewEveryKey;
  }

  /**
   * The token's answer, which must be the reference's. Under an unknown key, it must at least
   * change with each of the {@code inputs}.
   *
   * @param reference is given the key's value, after {@code call} has been made
   */
  byte[] answer(
      Key key,
      String verb,
      Supplier<byte[]> call,
      UnaryOperator<byte[]> reference,
      byte[]... inputs) {
    byte[] value = key.value();
    if (value != null) {
      byte[] answer = call.get();
      require(Arrays.equals(answer, reference.apply(value)), verb + " wrongly under " + key);
      return answer;
    }
    List<byte[]> others = new ArrayList<>();
    for (byte[] input : inputs) {
      alter(input, input.length <= SHORT, () -> others.add(call.get()));
    }
    byte[] answer = call.get();
    require(
        others.stream().noneMatch(other -> Arrays.equals(other, answer)),
        "ignores part of its input when it " + verb + " under " + key);
    return answer;
  }

  /** Runs {@code test} with one octet changed at a time: each one, or the first and the last. */
  static void alter(byte[] input, boolean each, Runnable test) {
    for (int at = 0; at < input.length; at++) {
      if (each || at == 0 || at == input.length - 1) {
        input[at] ^= 1;
        test.run();
        input[at] ^= 1;
      }
    }
  }

  /**
   * Requires {@code open} to fail whenever an input is altered. Tokens refuse with many codes, so
   * any will do: the caller then opens the true message, which a failing token cannot.
   */
  static void requireRefusals(String what, Opening<?> open, byte[]... inputs) {
    for (byte[] input : inputs) {
      alter(input, false, () -> require(fails(open), "accepts an altered " + what));
    }
  }

  private static boolean fails(Opening<?> call) {
    try {
      call.get();
      return false;
    } catch (CryptokiException e) {
      return true;
    }
  }

  /**
   * Tests the sending direction. A station that only receives may have a token that will not send
   * at all, which is no wrong answer.
   *
   * @return empty if it will not, and {@code needed} is false
   */
  <T> Optional<T> sending(boolean needed, Supplier<T> test) {
    try {
      return Optional.of(test.get());
    } catch (CryptokiException | TokenException e) {
      if (needed) {
        throw e;
      }
      c.requireRefusal(e);
      return Optional.empty();
    }
  }

  /** Requires that {@code object} is sealed, and by its MAC that it is {@code expected}. */
  void requireSame(Key expected, long object, String verb) {
    MacAlgorithm mac = MacAlgorithm.forKeysOf(expected.kind());
    c.verdicts.require(token, new MacCheck(mac));
    requireSealed(object, verb);
    byte[] message = Reference.message(Reference.BLOCKS);
    require(
        Arrays.equals(sign(mac, object, message), sign(mac, expected.handle(), message)),
        verb + " " + expected + " wrongly");
  }

  void requireSealed(long object, String verb) {
    Template sealed = Template.EMPTY.with(CKA_SENSITIVE, true).with(CKA_EXTRACTABLE, false);
    List<String> faults = Templates.differences(c, object, sealed);
    require(
        faults.isEmpty(), "does not seal what it " + verb + " (" + String.join(", ", faults) + ")");
  }

  byte[] sign(MacAlgorithm mac, long key, byte[] message) {
    return c.cryptoki.sign(c.management, mac.mechanism(), key, Span.of(message));
  }

  byte[] encrypt(Mechanism mechanism, Key key, byte[] in) {
    byte[] out = new byte[in.length + Gcm.GROWTH];
    return Arrays.copyOf(
        out, c.cryptoki.encrypt(c.management, mechanism, key.handle(), Span.of(in), Span.of(out)));
  }

  @Override
  public void close() {
    made.forEach(object -> SealedKey.temporary(token, c, object).close());
  }
}
