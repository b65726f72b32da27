package org.sdlshsm.hsm.token;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_CLASS;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_ID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VALUE_LEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKF_UNWRAP;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKF_WRAP;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_AES_KEY_WRAP;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_AES_KEY_WRAP_PAD;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKO_SECRET_KEY;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_AEAD_DECRYPT_FAILED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_ENCRYPTED_DATA_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_ENCRYPTED_DATA_LEN_RANGE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_FUNCTION_FAILED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_FUNCTION_NOT_SUPPORTED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_MECHANISM_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_MECHANISM_PARAM_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_OK;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_TEMPLATE_INCOMPLETE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_TEMPLATE_INCONSISTENT;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Span;
import org.sdlshsm.hsm.cryptoki.Template;
import org.sdlshsm.testing.Interposer;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Oracle;
import org.sdlshsm.testing.TokenKind;

/** What the vendors document of their tokens, each simulated over a real one. */
class VendorTest {
  private static final byte[] VALUE = Octets.random(new Random(1), 32);
  private static final byte[] IV = Arrays.copyOf(VALUE, 12);
  private static final long VENDOR_WRAP = 0x80000170L;
  private static final long VENDOR_PADDED_WRAP = 0x80000171L;
  private static final KeySpec MASTER =
      new KeySpec("master", KeySpec.Kind.AES, Set.of(KeySpec.Use.WRAP, KeySpec.Use.UNWRAP), true);
  private static final KeySpec TRAFFIC =
      new KeySpec("k", KeySpec.Kind.AES, TokenFixture.TRAFFIC, false);

  @TempDir Path folder;

  private TokenSettings settings(TokenKind kind, Interposer vendor) {
    return TokenFixture.settings(kind, folder).withSeam(real -> vendor.on(Cryptoki.class, real));
  }

  /** Wraps a new key and stores it; Bouncy Castle opens the wrap, to know what the key must be. */
  private static void assertRekeys(Token token) {
    SealedKey master = token.keys().create(MASTER, VALUE);
    byte[] wrapped = token.wrapping().generateWrapped(master, 32);
    byte[] value = Oracle.unwrap(VALUE, wrapped);
    assertSeals(token, token.wrapping().unwrap(master, wrapped, TRAFFIC).orElseThrow(), value);
    assertThat(token.keys().faults(TRAFFIC)).isEmpty();
    wrapped[0] ^= 1;
    assertThat(token.wrapping().unwrap(master, wrapped, TRAFFIC)).isEmpty();
  }

  private static void assertSeals(Token token, SealedKey key, byte[] value) {
    try (Session session = token.session()) {
      byte[] sealed = Oracle.sealGcm(value, IV, IV, VALUE, 16);
      byte[] buffer = sealed.clone();
      assertThat(session.openGcm(key, IV, IV, buffer, 0, 32, 16)).isTrue();
      session.sealGcm(key, IV, IV, buffer, 0, 32, 16);
      assertThat(buffer).isEqualTo(sealed);
    }
  }

  private static Object ownWrapNumbers(String call, Object[] arguments, Supplier<Object> real) {
    if (call.equals("mechanismFlags") && arguments[1].equals(VENDOR_WRAP)) {
      return CKF_WRAP | CKF_UNWRAP;
    }
    if (call.endsWith("rapKey") && arguments[1] instanceof Mechanism.Plain plain) {
      FickleHsm.failIf(
          plain.type() != VENDOR_WRAP && plain.type() != VENDOR_PADDED_WRAP,
          call,
          CKR_MECHANISM_INVALID);
      arguments[1] =
          new Mechanism.Plain(
              plain.type() == VENDOR_WRAP ? CKM_AES_KEY_WRAP : CKM_AES_KEY_WRAP_PAD);
    }
    return real.get();
  }

  @ParameterizedTest
  @EnumSource
  void keyWrapWorksUnderTheVendorsNumber(TokenKind kind) {
    TokenSettings settings = settings(kind, VendorTest::ownWrapNumbers);
    try (Token token = Token.open(settings.withKeyWrapMechanism(VENDOR_WRAP))) {
      assertRekeys(token);
    }
    try (Token token = Token.open(settings)) {
      assertThatThrownBy(() -> token.wrapping().generateWrapped(token.keys().open("master"), 32))
          .hasMessageContaining("token.key-wrap-mechanism");
      assertThat(new Probes(token).vendorsKeyWrap()).hasValue(VENDOR_WRAP);
    }
  }

  @Test
  void numberOfThePaddedWrapIsRefusedBeforeAKeyLeaves() {
    TokenSettings settings = settings(TokenKind.SOFTHSM, VendorTest::ownWrapNumbers);
    try (Token token = Token.open(settings.withKeyWrapMechanism(VENDOR_PADDED_WRAP))) {
      SealedKey master = token.keys().create(MASTER, VALUE);
      assertThatThrownBy(() -> token.wrapping().generateWrapped(master, 32))
          .hasMessageContainingAll("0x80000171", "without padding");
      assertThatThrownBy(() -> token.wrapping().unwrap(master, new byte[40], TRAFFIC))
          .hasMessageContaining("without padding");
    }
  }

  /** SoftHSM2 itself forbids the attribute. */
  @ParameterizedTest
  @ValueSource(longs = {CKR_OK, CKR_TEMPLATE_INCOMPLETE, CKR_TEMPLATE_INCONSISTENT})
  void unwrapStatesTheLengthOnlyWhereItIsDemanded(long demand) {
    Interposer vendor =
        (call, arguments, real) -> {
          if (call.equals("unwrapKey") && demand != CKR_OK) {
            Template template = (Template) arguments[4];
            FickleHsm.failIf(
                !Long.valueOf(32).equals(template.values().get(CKA_VALUE_LEN)), call, demand);
            arguments[4] = template.without(CKA_VALUE_LEN);
          }
          return real.get();
        };
    try (Token token = Token.open(settings(TokenKind.SOFTHSM, vendor))) {
      assertRekeys(token);
    }
  }

  /** NSS really reads both layouts, so this checks the structure that is passed. */
  @ParameterizedTest
  @CsvSource({"AUTO, true", "AUTO, false", "LONG, true", "SHORT, false"})
  void gcmUsesTheLayoutThatTheTokenHas(GcmLayout setting, boolean ivBits) {
    Interposer vendor =
        (call, arguments, real) -> {
          if (arguments.length > 1
              && arguments[1] instanceof Mechanism.Gcm gcm
              && gcm.ivBits() != ivBits) {
            assertThat(setting).isEqualTo(GcmLayout.AUTO);
            throw new CryptokiException(call, CKR_MECHANISM_PARAM_INVALID);
          }
          return real.get();
        };
    try (Token token = Token.open(settings(TokenKind.NSS, vendor).withGcmLayout(setting))) {
      assertSeals(token, TokenFixture.aes(token, "k", VALUE), VALUE);
      assertThat(new Probes(token).gcmForm()).contains(ivBits ? "long" : "short");
    }
  }

  @Test
  void vendorsGcmIsProbedBeforeItJudgesATag() {
    long own = 0x80001087L;
    Interposer vendor =
        (call, arguments, real) -> {
          if (arguments.length > 1
              && arguments[1] instanceof Mechanism.Gcm gcm
              && gcm.type() == own) {
            // It would look for the IV before the ciphertext.
            FickleHsm.failIf(call.equals("decrypt"), "C_Decrypt", CKR_ENCRYPTED_DATA_INVALID);
            arguments[1] = new Mechanism.Gcm(gcm.iv(), gcm.aad(), gcm.tagLength());
          }
          return real.get();
        };
    try (Token token = Token.open(settings(TokenKind.SOFTHSM, vendor).withGcmMechanism(own))) {
      assertSeals(token, TokenFixture.aes(token, "k", VALUE), VALUE);
    }
  }

  @ParameterizedTest
  @ValueSource(
      longs = {
        CKR_FUNCTION_FAILED,
        CKR_ENCRYPTED_DATA_INVALID,
        CKR_AEAD_DECRYPT_FAILED,
        CKR_ENCRYPTED_DATA_LEN_RANGE
      })
  void noAnswerToAForgedMessageIsAFault(long code) {
    Interposer vendor =
        (call, arguments, real) -> {
          FickleHsm.failIf(
              call.equals("decrypt") && ((Span) arguments[3]).length() > 16_384, "C_Decrypt", code);
          return real.get();
        };
    try (Token token = Token.open(settings(TokenKind.SOFTHSM, vendor))) {
      SealedKey key = TokenFixture.aes(token, "k", VALUE);
      try (Session session = token.session()) {
        assertThat(session.openGcm(key, IV, IV, new byte[20_016], 0, 20_000, 16)).isFalse();
      }
      assertSeals(token, key, VALUE);
    }
  }

  @Test
  void tokenWithNoCopiesNoDataObjectsAndUniqueIdsDoesItAll() {
    Set<String> ids = new HashSet<>();
    Interposer vendor =
        (call, arguments, real) -> {
          FickleHsm.failIf(call.equals("copyObject"), call, CKR_FUNCTION_NOT_SUPPORTED);
          Object last = arguments.length == 0 ? null : arguments[arguments.length - 1];
          if (call.equals("findObjects") || !(last instanceof Template template)) {
            return real.get();
          }
          assertThat(template.values()).containsEntry(CKA_CLASS, CKO_SECRET_KEY);
          Object made = real.get();
          template
              .get(CKA_ID, byte[].class)
              .ifPresent(id -> assertThat(ids.add(Octets.hex(id))).isTrue());
          return made;
        };
    try (Token token = Token.open(settings(TokenKind.SOFTHSM, vendor))) {
      assertRekeys(token);
      try (SealedKey key = TokenFixture.aes(token, "traffic", VALUE)) {
        assertSeals(token, key, VALUE);
      }
      token.marks().replace("mark", "1");
      token.marks().replace("mark", "2");
      assertThat(token.marks().read("mark")).containsExactly("2");
      assertThat(token.keys().labels("traffic")).containsExactly("traffic");
    }
  }

  /** SoftHSM2 stores nothing through a read-only session. */
  @Test
  void sessionsForFramesAreReadWriteToo() {
    Template stored = Templates.stored(TRAFFIC).with(CKA_VALUE_LEN, 32L);
    try (Token token = Token.open(TokenFixture.settings(TokenKind.SOFTHSM, folder))) {
      SessionPool pool = token.manage("looking", c -> c.sessions);
      Line line = pool.take();
      line.cryptoki.generateKey(line.session(), Templates.generator(KeySpec.Kind.AES), stored);
      pool.giveBack(line);
      assertThat(token.keys().labels("")).containsExactly("k");
    }
  }

  /** Only a master key's template has another inside it. */
  @Test
  void unwrappedMasterKeyKeepsItsLimits() {
    KeySpec second = new KeySpec("zweiter-schlüssel", KeySpec.Kind.AES, MASTER.uses(), true);
    try (Token token = Token.open(TokenFixture.settings(TokenKind.SOFTHSM, folder))) {
      SealedKey master = token.keys().create(MASTER, VALUE);
      byte[] wrapped = token.wrapping().generateWrapped(master, 32);
      SealedKey lax = token.keys().temporary(KeySpec.Kind.AES, MASTER.uses(), VALUE);
      SealedKey made = token.wrapping().unwrap(lax, wrapped, second).orElseThrow();
      byte[] next = token.wrapping().generateWrapped(made, 32);

      assertThat(token.keys().faults(second)).isEmpty();
      assertThat(token.wrapping().unwrap(made, next, TRAFFIC)).isPresent();
      assertThatThrownBy(() -> token.wrapping().unwrap(made, next, MASTER))
          .hasMessageContaining("CKR_TEMPLATE_INCONSISTENT");
    }
  }

  @ParameterizedTest
  @EnumSource
  void keysAreLoadedWhileOtherThreadsProtectFrames(TokenKind kind) {
    ExecutorService threads = Executors.newCachedThreadPool();
    try (Token token = Token.open(TokenFixture.settings(kind, folder).withSessions(4))) {
      SealedKey first = TokenFixture.aes(token, "first", VALUE);
      CompletableFuture<?>[] running = new CompletableFuture<?>[4];
      Arrays.setAll(
          running,
          thread ->
              CompletableFuture.runAsync(
                  () -> {
                    for (int i = 0; i < 5; i++) {
                      assertSeals(token, TokenFixture.aes(token, thread + "-" + i, VALUE), VALUE);
                      IntStream.range(0, 20).forEach(unused -> assertSeals(token, first, VALUE));
                    }
                  },
                  threads));
      CompletableFuture.allOf(running).join();
    } finally {
      threads.shutdown();
    }
  }
}
