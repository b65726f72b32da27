package org.sdlshsm.hsm.token;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_COPYABLE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_SENSITIVE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_UNWRAP_TEMPLATE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VALUE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VALUE_LEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_ATTRIBUTE_TYPE_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_ATTRIBUTE_VALUE_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_GENERAL_ERROR;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_MECHANISM_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_SESSION_HANDLE_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_TEMPLATE_INCONSISTENT;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Template;
import org.sdlshsm.testing.Interposer;
import org.sdlshsm.testing.KnownAnswerCalls;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Oracle;
import org.sdlshsm.testing.TokenKind;

/** Promise 9 in the adapter: real tokens, made to compute wrongly, never get a user's key. */
class KnownAnswerTest {
  private static final byte[] VALUE = Octets.random(new Random(1), 32);
  static final byte[] IV = Arrays.copyOf(VALUE, 12);
  static final byte[] BLOCK = Arrays.copyOf(VALUE, 16);
  private static final String BOTH = "encrypt|decrypt";

  @TempDir static Path folder;
  private static final Map<TokenKind, TokenSettings> SETTINGS = new HashMap<>();

  private final List<String> untested = new ArrayList<>();
  private final Set<Object> objects = new HashSet<>();
  private Interposer habit = (call, arguments, real) -> real.get();

  /** Notes the session objects, and what is computed outside the tests and the GCM probe. */
  private Token open(TokenKind kind) {
    Interposer watch =
        (call, arguments, real) -> {
          boolean testing = KnownAnswerCalls.isUnderWay();
          boolean probing =
              arguments.length > 1
                  && arguments[1] instanceof Mechanism.Gcm gcm
                  && gcm.aad().length == 1;
          if (call.matches("encrypt|decrypt|sign|wrapKey|unwrapKey") && !testing && !probing) {
            untested.add(call);
          }
          Object answer = habit.around(call, arguments, real);
          if (testing && call.matches("createObject|copyObject|generateKey|unwrapKey|deriveKey")) {
            objects.add(answer);
          } else if (call.equals("destroyObject")) {
            objects.remove(arguments[1]);
          }
          return answer;
        };
    return Token.open(
        SETTINGS
            .computeIfAbsent(
                kind, unused -> TokenFixture.settings(kind, folder.resolve(kind.name())))
            .withSeam(real -> watch.on(Cryptoki.class, real)));
  }

  private static Stream<Arguments> each(Supplier<Miscalculation> fault, Use... uses) {
    return Stream.of(uses).map(use -> Arguments.of(fault.get(), use));
  }

  static Stream<Arguments> faults() {
    Use[] gcm = {Use.SEAL_GCM, Use.SEAL_OR_PICK, Use.OPEN_GCM, Use.SEAL_GMAC, Use.OPEN_GMAC};
    Use[] ciphers = {Use.CTR, Use.ENCRYPT_CBC, Use.DECRYPT_CBC};
    Use[] hmacs = {Use.HMAC_SHA1, Use.HMAC_SHA256, Use.HMAC_SHA384, Use.HMAC_SHA512};
    Use[] wraps = {Use.WRAP, Use.UNWRAP};
    return Stream.of(
            each(Miscalculation::counterBlockIgnored, Use.CTR),
            each(Miscalculation::noCarry, Use.CTR),
            each(Miscalculation::firstIvKept, ciphers),
            each(Miscalculation::firstIvKept, Use.OPEN_GCM),
            each(() -> Miscalculation.ivOctet(0, BOTH), gcm),
            each(() -> Miscalculation.ivOctet(5, BOTH), ciphers),
            each(() -> Miscalculation.ivOctet(13, BOTH), Use.SEAL_LONG_IV),
            each(
                () -> Miscalculation.ivOctet(-1, "decrypt"),
                Use.ENCRYPT_CBC,
                Use.DECRYPT_CBC,
                Use.OPEN_GCM),
            each(() -> Miscalculation.aadCut(0, BOTH), gcm),
            each(() -> Miscalculation.aadCut(16, "encrypt"), gcm),
            each(() -> Miscalculation.aadCut(16, "decrypt"), gcm),
            each(() -> Miscalculation.aadCut(256, BOTH), Use.SEAL_GMAC),
            each(() -> Miscalculation.aadCut(256, BOTH), gcm),
            each(() -> Miscalculation.tagChecked(0), gcm),
            each(() -> Miscalculation.tagChecked(15), gcm),
            each(
                () -> Miscalculation.garbles("encrypt", 256),
                Use.OPEN_GCM,
                Use.DECRYPT_CBC,
                Use.CTR),
            each(() -> Miscalculation.garbles("decrypt", 0), Use.SEAL_GCM, Use.ENCRYPT_CBC),
            each(
                () -> Miscalculation.garbles("sign", 256),
                Use.CMAC,
                Use.AUDIT_CMAC,
                Use.HMAC_SHA256),
            each(() -> Miscalculation.keyOctet(32, 31), Use.SEAL_GCM, Use.CTR, Use.CMAC, Use.WRAP),
            each(() -> Miscalculation.keyOctet(24, 20), Use.OPEN_GCM, Use.DECRYPT_CBC, Use.CMAC),
            each(() -> Miscalculation.keyOctet(16, 0), Use.SEAL_GMAC, Use.CTR, Use.AUDIT_CMAC),
            each(() -> Miscalculation.keyOctet(64, 63), hmacs),
            each(() -> Miscalculation.keyOctet(128, 127), hmacs),
            each(() -> Miscalculation.garbles("wrapKey", 0), wraps),
            each(Miscalculation::wrapNotChecked, wraps),
            each(() -> Miscalculation.overrules("unwrapKey", CKA_SENSITIVE, false), wraps))
        .flatMap(Function.identity());
  }

  @ParameterizedTest
  @MethodSource("faults")
  void wrongTokenIsRefusedByNameBeforeItSeesTheKey(Miscalculation fault, Use use) {
    habit = fault.fault();
    try (Token token = open(TokenKind.SOFTHSM)) {
      for (int attempt = 0; attempt < 2; attempt++) {
        assertThatThrownBy(() -> use.run(token))
            .isInstanceOf(TokenException.class)
            .hasMessageContainingAll(
                "token 'unit'", "known-answer test of " + use.subject, ", or ");
      }
      assertThat(untested).isEmpty();
      assertThat(objects).isEmpty();
    }
  }

  @Test
  void everyOctetOfKeyAndIvIsCovered() {
    List<Miscalculation> faults = new ArrayList<>();
    IntStream.range(0, 32).forEach(at -> faults.add(Miscalculation.keyOctet(32, at)));
    IntStream.range(0, 16).forEach(at -> faults.add(Miscalculation.ivOctet(at, BOTH)));
    List<KnownAnswer> tests =
        List.of(KnownAnswer.CTR, KnownAnswer.CBC, KnownAnswer.gcm(true, true, 16, 16, true));
    try (Token token = open(TokenKind.SOFTHSM)) {
      assertThat(new Probes(token).retest(tests)).isEmpty();
      for (Miscalculation fault : faults) {
        habit = fault.fault();
        assertThat(new Probes(token).retest(tests)).as("%s", fault).hasSize(3);
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void soundTokenIsTestedOnceAndKeepsNoTestKey(TokenKind kind) {
    try (Token token = open(kind)) {
      Stream.of(Use.values()).forEach(use -> use.run(token));
      assertThat(objects).isEmpty();
      assertThat(token.keys().labels("")).isEmpty();
      habit =
          (call, arguments, real) -> {
            assertThat(KnownAnswerCalls.isUnderWay()).as(call).isFalse();
            return real.get();
          };
      Stream.of(Use.values()).forEach(use -> use.run(token));
    }
  }

  @Test
  void eachLoginHasItsOwnVerdict() {
    Interposer sound = habit;
    try (Token token = open(TokenKind.SOFTHSM)) {
      Use.CTR.run(token);
      logInAgain(token);
      habit = Miscalculation.counterBlockIgnored().fault();
      assertThatThrownBy(() -> Use.CTR.run(token))
          .hasMessageContaining("AES-CTR: it encrypts wrongly");
      habit = sound;
      assertThatThrownBy(() -> Use.CTR.run(token))
          .as("a second try")
          .hasMessageContaining("AES-CTR");
      Use.SEAL_GCM.run(token);
      logInAgain(token);
      Use.CTR.run(token);
      assertThat(untested).containsExactly("encrypt", "encrypt", "encrypt");
    }
  }

  private void logInAgain(Token token) {
    habit = refusing("random", CKR_SESSION_HANDLE_INVALID);
    assertThatThrownBy(() -> token.random(1)).isInstanceOf(TokenException.class);
    habit = (call, arguments, real) -> real.get();
  }

  private static Interposer refusing(String calls, long code) {
    return (call, arguments, real) -> {
      FickleHsm.failIf(call.matches(calls), call, code);
      return real.get();
    };
  }

  private static Interposer both(Interposer outer, Interposer inner) {
    return (call, arguments, real) ->
        outer.around(call, arguments, () -> inner.around(call, arguments, real));
  }

  @Test
  void passingErrorIsNoVerdict() {
    Interposer sound = habit;
    habit = refusing("encrypt", CKR_GENERAL_ERROR);
    try (Token token = open(TokenKind.SOFTHSM)) {
      assertThatThrownBy(() -> Use.CTR.run(token))
          .hasMessageContainingAll("AES-CTR", "CKR_GENERAL_ERROR");
      habit = sound;
      Use.CTR.run(token);
      assertThat(token.health().reconnections()).isZero();
    }
  }

  /** The fault shows only under the last test key, so no part of the test may be left out. */
  @ParameterizedTest
  @EnumSource(names = {"SEAL_GCM", "OPEN_GCM", "UNWRAP"})
  void noErrorAtAnyStepLetsAWrongTokenPass(Use use) {
    Interposer wrong = Miscalculation.keyOctet(16, 15).fault();
    try (Token token = open(TokenKind.SOFTHSM)) {
      boolean reached = true;
      for (int step = 1; reached; step++) {
        AtomicInteger left = new AtomicInteger(step);
        Interposer error =
            (call, arguments, real) -> {
              // A failed destruction ends the login, which would only make this slow.
              boolean counts = KnownAnswerCalls.isUnderWay() && !call.equals("destroyObject");
              FickleHsm.failIf(counts && left.decrementAndGet() == 0, call, CKR_GENERAL_ERROR);
              return real.get();
            };
        // A Self-Test on the sound token lifts the last refusal.
        habit = (call, arguments, real) -> real.get();
        assertThat(new Probes(token).retest(List.of())).isEmpty();
        token.manage("forgetting", KnownAnswerTest::forgetPasses);
        habit = both(error, wrong);
        assertThatThrownBy(() -> use.run(token))
            .as("step %d", step)
            .isInstanceOf(TokenException.class);
        reached = left.get() <= 0;
      }
      assertThat(untested).isEmpty();
      assertThat(objects).isEmpty();
    }
  }

  private static Connection forgetPasses(Connection c) {
    c.verdicts.forgetPasses();
    return c;
  }

  /** With no clear keys, they go in under RSA. With no RSA either, the token makes its own. */
  @ParameterizedTest
  @CsvSource({"createObject, true", "createObject|generateKeyPair, false"})
  void tokenThatRefusesClearKeysWorksAndIsStillTested(String refused, boolean known) {
    Interposer policy = refusing(refused, CKR_TEMPLATE_INCONSISTENT);
    habit = policy;
    try (Token token = open(TokenKind.SOFTHSM)) {
      Stream.of(Use.values()).forEach(use -> use.run(token));
      Probes probes = new Probes(token);
      assertThat(probes.require(KnownAnswer.CTR)).isEqualTo(known);
      assertThat(objects).isEmpty();
      Map.of(
              Miscalculation.counterBlockIgnored(), "AES-CTR",
              Miscalculation.ivOctet(7, BOTH), "AES-CBC",
              Miscalculation.aadCut(16, BOTH), "AES-GCM")
          .forEach(
              (fault, subject) -> {
                habit = both(policy, fault.fault());
                assertThat(probes.retest(List.of()))
                    .anyMatch(why -> why.contains("fails the known-answer test of " + subject));
              });
    }
  }

  @Test
  void tokenWithOnlyTheLongestKeysWorks() {
    habit =
        (call, arguments, real) -> {
          if (arguments.length > 0
              && arguments[arguments.length - 1] instanceof Template template) {
            long length =
                template
                    .get(CKA_VALUE, byte[].class)
                    .map(value -> (long) value.length)
                    .or(() -> template.get(CKA_VALUE_LEN, Long.class))
                    .orElse(32L);
            FickleHsm.failIf(length < 32, call, CKR_ATTRIBUTE_VALUE_INVALID);
          }
          return real.get();
        };
    try (Token token = open(TokenKind.SOFTHSM)) {
      Stream.of(Use.values()).forEach(use -> use.run(token));
      assertThat(new Probes(token).require(KnownAnswer.CBC)).isTrue();
    }
  }

  @Test
  void tokenThatWillNotSendStillReceives() {
    habit = refusing("encrypt|wrapKey", CKR_MECHANISM_INVALID);
    try (Token token = open(TokenKind.NSS)) {
      Use.OPEN_GCM.run(token);
      Use.UNWRAP.run(token);
      assertThatThrownBy(() -> Use.WRAP.run(token)).hasMessageContaining("CKR_MECHANISM_INVALID");
      assertThat(untested).containsOnly("decrypt", "unwrapKey");
    }
  }

  @Test
  void wrongCopiesAreNotUsed() {
    AtomicReference<Object> other = new AtomicReference<>();
    habit =
        (call, arguments, real) -> {
          if (call.equals("copyObject")) {
            arguments[1] = other.get();
          }
          Object answer = real.get();
          if (call.equals("generateKey")) {
            other.set(answer);
          }
          return answer;
        };
    try (Token token = open(TokenKind.SOFTHSM)) {
      token.keys().temporary(TokenFixture.TRAFFIC);
      assertThat(token.keys().cmac(TokenFixture.aes(token, "copied", VALUE), IV))
          .isEqualTo(Oracle.cmac(VALUE, IV));
      KeyObject object = KeyObject.withLabel(token, "copied").get(0);
      assertThatThrownBy(() -> object.trial(Set.of()))
          .hasMessageContaining("copies a 256-bit key wrongly");
      object.destroy();
    }
  }

  @Test
  void wrongXorIsNotUsed() {
    habit =
        (call, arguments, real) -> {
          if (call.equals("deriveKey") && arguments[1] instanceof Mechanism.WithData xor) {
            arguments[1] =
                new Mechanism.WithData(
                    xor.type(), Arrays.copyOf(Arrays.copyOf(xor.data(), 31), 32));
          }
          return real.get();
        };
    try (Token token = open(TokenKind.NSS)) {
      assertThat(XorSum.worksOn(token, KeySpec.Kind.AES, 32)).isFalse();
    }
  }

  @Test
  void transportKeyThatUnwrapsWronglyIsRefused() {
    try (Token token = open(TokenKind.SOFTHSM)) {
      TransportKey key = TransportKey.generate(token, "transport", 2048);
      byte[] wrapped = OaepHash.SHA1.wrap(key.publicKey(), VALUE);
      habit =
          (call, arguments, real) -> {
            if (call.equals("unwrapKey")) {
              arguments[3] = OaepHash.SHA1.wrap(key.publicKey(), new byte[32]);
            }
            return real.get();
          };
      assertThatThrownBy(() -> key.open(wrapped, KeySpec.Kind.AES, 32))
          .hasMessageContaining("known-answer test of unwrapping with RSA-OAEP");
      habit = Miscalculation.overrules("unwrapKey", CKA_SENSITIVE, false).fault();
      assertThatThrownBy(new Probes(token)::oaepHashes).hasMessageContaining("does not seal");
      TransportKey.destroy(token, "transport");
    }
  }

  @ParameterizedTest
  @CsvSource({"signs wrongly, sign", "accepts a wrong signature, verify"})
  void wrongEcdsaIsRefusedInBothDirections(String deed, String wrong) {
    habit =
        wrong.equals("sign")
            ? Miscalculation.garbles("sign", 0).fault()
            : (call, arguments, real) -> call.equals("verify") ? true : real.get();
    try (Token token = open(TokenKind.SOFTHSM);
        EcKey.Draft key = new EcKey(token, "ec", EcKey.Use.SIGN).generate()) {
      assertThatThrownBy(() -> key.sign(EcHash.SHA256, IV))
          .hasMessageContaining("ECDSA: it " + deed);
      assertThatThrownBy(
              () -> Ecdsa.verify(token, key.publicKey(), EcHash.SHA256, IV, new byte[64]))
          .hasMessageContaining("ECDSA: it " + deed);
    }
  }

  @Test
  void ecdhThatIgnoresThePeerIsRefused() {
    habit =
        (call, arguments, real) -> {
          if (call.equals("deriveKey") && arguments[1] instanceof Mechanism.Ecdh ecdh) {
            arguments[1] =
                new Mechanism.Ecdh(ecdh.kdf(), ecdh.sharedData(), P256Point.GENERATOR.octets());
          }
          return real.get();
        };
    try (Token token = open(TokenKind.NSS)) {
      Ecdh ecdh = new Ecdh(new EcKey(token, "ec", EcKey.Use.AGREE), EcHash.SHA256, 32);
      assertThatThrownBy(() -> ecdh.publicValue(P256Point.GENERATOR, IV))
          .hasMessageContaining("it derives wrongly");
      assertThatThrownBy(() -> ecdh.macKey(P256Point.GENERATOR, IV))
          .hasMessageContaining("it derives a key wrongly");
    }
  }

  @Test
  void unwrapTemplateIsFoundEnforcedRefusedOrIgnored() {
    try (Token token = open(TokenKind.NSS)) {
      assertThat(UnwrapTemplate.of(token)).isEqualTo(UnwrapTemplate.IGNORED);
    }
    try (Token token = open(TokenKind.SOFTHSM)) {
      assertThat(UnwrapTemplate.of(token)).isEqualTo(UnwrapTemplate.ENFORCED);
      habit = notKnowing(CKA_COPYABLE);
      assertThat(UnwrapTemplate.of(token)).isEqualTo(UnwrapTemplate.ENFORCED);
      assertThat(masterKeyLacksItsTemplate(token)).isFalse();
      habit = notKnowing(CKA_UNWRAP_TEMPLATE);
      assertThat(UnwrapTemplate.of(token)).isEqualTo(UnwrapTemplate.REFUSED);
      assertThat(masterKeyLacksItsTemplate(token)).isTrue();
      habit =
          (call, arguments, real) -> {
            if (call.equals("generateKey")) {
              arguments[2] = ((Template) arguments[2]).without(CKA_UNWRAP_TEMPLATE);
            }
            return real.get();
          };
      assertThat(UnwrapTemplate.of(token)).isEqualTo(UnwrapTemplate.IGNORED);
      assertThat(masterKeyLacksItsTemplate(token)).isTrue();
    }
  }

  private static Interposer notKnowing(long attribute) {
    return (call, arguments, real) -> {
      FickleHsm.failIf(
          call.equals("generateKey") && ((Template) arguments[2]).values().containsKey(attribute),
          call,
          CKR_ATTRIBUTE_TYPE_INVALID);
      return real.get();
    };
  }

  private static boolean masterKeyLacksItsTemplate(Token token) {
    KeySpec master = new KeySpec("master", KeySpec.Kind.AES, Set.of(KeySpec.Use.UNWRAP), true);
    boolean lacks = token.keys().generate(master, 32).lacksUnwrapTemplate();
    token.keys().destroy(List.of("master"));
    return lacks;
  }

  @ParameterizedTest
  @ValueSource(ints = {16, 24, 32})
  void referenceAgreesWithBouncyCastle(int length) {
    byte[] key = Reference.key(length);
    byte[] iv = Reference.ivs(16).get(0);
    for (int size : new int[] {Reference.LONG, Reference.BLOCKS}) {
      byte[] message = Reference.message(size);
      byte[] blocks = Arrays.copyOf(message, size & -16);
      assertThat(Reference.mac(MacAlgorithm.AES_CMAC, key, message))
          .isEqualTo(Oracle.cmac(key, message));
      assertThat(Reference.encrypt("CTR", key, iv, message))
          .isEqualTo(Oracle.ctr(key, iv, message));
      assertThat(Reference.encrypt("CBC", key, iv, blocks))
          .isEqualTo(Oracle.encryptCbc(key, iv, blocks));
      assertThat(Reference.gcm(key, iv, IV, message, 8))
          .isEqualTo(Oracle.sealGcm(key, iv, IV, message, 8));
      assertThat(Reference.gcm(key, IV, message, new byte[0], 16))
          .isEqualTo(Oracle.sealGcm(key, IV, message, new byte[0], 16));
      Stream.of(MacAlgorithm.values())
          .skip(1)
          .forEach(
              mac ->
                  assertThat(Reference.mac(mac, key, message))
                      .isEqualTo(Oracle.hmac(8 * mac.length(), key, message)));
    }
    assertThat(Oracle.unwrap(VALUE, Reference.wrap(VALUE, key))).isEqualTo(key);
  }
}
