package org.sdlshsm.hsm.token;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_EXTRACTABLE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_DEVICE_MEMORY;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_MECHANISM_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_TEMPLATE_INCONSISTENT;

import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.Template;
import org.sdlshsm.testing.Interposer;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Oracle;
import org.sdlshsm.testing.TokenKind;

/** Each way into the token gives the key that Bouncy Castle expects, sealed as a created one is. */
@ParameterizedClass
@EnumSource(TokenKind.class)
class PendingKeyTest {
  private static final byte[] VALUE = Octets.random(new Random(1), 32);
  private static final Set<KeySpec.Use> SIGN = Set.of(KeySpec.Use.SIGN);
  private static final KeySpec MASTER =
      new KeySpec("master", KeySpec.Kind.AES, Set.of(KeySpec.Use.SIGN, KeySpec.Use.UNWRAP), true);

  private final TokenKind kind;
  @TempDir Path folder;

  PendingKeyTest(TokenKind kind) {
    this.kind = kind;
  }

  private Token open() {
    return Token.open(TokenFixture.settings(kind, folder));
  }

  private static void assertHolds(Token token, SealedKey key, byte[] value) {
    try (key;
        Session session = token.session()) {
      assertThat(session.mac(key, MacAlgorithm.AES_CMAC, new byte[3]))
          .isEqualTo(Oracle.cmac(value, new byte[3]));
    }
  }

  private void assertStoredMaster(Token token, byte[] value) {
    assertHolds(token, token.keys().open("master"), value);
    assertThat(token.keys().faults(MASTER)).isEmpty();
    if (kind == TokenKind.SOFTHSM) {
      assertThat(KeyObject.withLabel(token, "master").get(0).flags())
          .containsEntry("CKA_COPYABLE", false);
    }
  }

  private static Interposer refusing(String refused, long code) {
    return (call, arguments, real) -> {
      if (call.equals(refused)) {
        throw new CryptokiException(call, code);
      }
      return real.get();
    };
  }

  @Test
  void componentsAreCombinedInTheTokenThatCanXor() {
    try (Token token = open()) {
      assertThat(XorSum.worksOn(token, KeySpec.Kind.AES, 32)).isEqualTo(kind == TokenKind.NSS);
      if (kind == TokenKind.NSS) {
        byte[] other = Octets.random(new Random(2), 32);
        try (XorSum sum = new XorSum(token, KeySpec.Kind.AES, other)) {
          sum.add(VALUE);
          sum.add(other);
          assertHolds(token, sum.trial(SIGN), VALUE);
          sum.store(MASTER);
        }
        assertStoredMaster(token, VALUE);
      }
    }
  }

  @Test
  void anXorThatPolicyForbidsDoesNotCount() {
    try (Token token =
        TokenFixture.open(kind, folder, refusing("deriveKey", CKR_MECHANISM_INVALID))) {
      assertThat(XorSum.worksOn(token, KeySpec.Kind.AES, 32)).isFalse();
    }
  }

  @Test
  void aTokenThatRefusesClearKeysGetsThemWrapped() {
    try (Token token =
        TokenFixture.open(kind, folder, refusing("createObject", CKR_TEMPLATE_INCONSISTENT))) {
      token.keys().create(MASTER, VALUE);
      assertStoredMaster(token, VALUE);
      assertHolds(token, token.keys().temporary(KeySpec.Kind.AES, SIGN, VALUE), VALUE);
      byte[] longest = Octets.random(new Random(3), 128);
      try (SealedKey hmac = token.keys().temporary(KeySpec.Kind.HMAC, SIGN, longest);
          Session session = token.session()) {
        assertThat(session.mac(hmac, MacAlgorithm.HMAC_SHA512, VALUE))
            .isEqualTo(Oracle.hmac(512, longest, VALUE));
      }
    }
  }

  @Test
  void aFaultIsNotTakenForARefusalOfClearKeys() {
    try (Token token =
        TokenFixture.open(kind, folder, refusing("createObject", CKR_DEVICE_MEMORY))) {
      assertThatThrownBy(() -> token.keys().create(MASTER, VALUE))
          .hasMessageContaining("CKR_DEVICE_MEMORY");
    }
  }

  @Test
  void theTransportKeyOpensWrapsUnderEachHashThatTheTokenHas() {
    try (Token token = open()) {
      assertThat(TransportKey.find(token, "transport")).isEmpty();
      TransportKey made = TransportKey.generate(token, "transport", 2048);
      TransportKey key = TransportKey.find(token, "transport").orElseThrow();
      assertThat(key.publicKey()).isEqualTo(made.publicKey());
      assertThat(key.hashes())
          .isEqualTo(kind == TokenKind.NSS ? List.of(OaepHash.values()) : List.of(OaepHash.SHA1));
      for (OaepHash hash : key.hashes()) {
        TransportKey.Wrapped wrapped =
            key.open(hash.wrap(key.publicKey(), VALUE), KeySpec.Kind.AES, 32).orElseThrow();
        assertThat(wrapped.hash()).isEqualTo(hash);
        assertHolds(token, wrapped.trial(SIGN), VALUE);
      }

      byte[] wrap = OaepHash.SHA1.wrap(key.publicKey(), VALUE);
      key.open(wrap, KeySpec.Kind.AES, 32).orElseThrow().store(MASTER);
      assertStoredMaster(token, VALUE);
      wrap[100] ^= 1;
      assertThat(key.open(wrap, KeySpec.Kind.AES, 32)).isEmpty();
      assertThat(key.open(OaepHash.SHA1.wrap(key.publicKey(), new byte[64]), KeySpec.Kind.AES, 32))
          .isEmpty();
      assertThat(TransportKey.destroy(token, "transport")).isTrue();
      assertThat(TransportKey.find(token, "transport")).isEmpty();
    }
  }

  @Test
  void onlySoftHsmHoldsTheTransportKeyToMakingSealedKeys() {
    AtomicBoolean careless = new AtomicBoolean();
    Interposer asksForExtractable =
        (call, arguments, real) -> {
          if (careless.get() && call.equals("unwrapKey")) {
            arguments[4] = ((Template) arguments[4]).with(CKA_EXTRACTABLE, true);
          }
          return real.get();
        };
    try (Token token = TokenFixture.open(kind, folder, asksForExtractable)) {
      TransportKey key = TransportKey.generate(token, "transport", 2048);
      PendingKey wrapped =
          key.open(OaepHash.SHA1.wrap(key.publicKey(), VALUE), KeySpec.Kind.AES, 32).orElseThrow();
      careless.set(true);
      assertThatThrownBy(() -> wrapped.store(MASTER))
          .hasMessageContaining(
              kind == TokenKind.SOFTHSM ? "CKR_TEMPLATE_INCONSISTENT" : "CKA_EXTRACTABLE is true");
      assertThat(token.keys().labels("")).isEmpty();
    }
  }

  @Test
  void anotherToolsKeyIsCopiedWithOurAttributes() {
    try (Token token = open()) {
      token
          .keys()
          .create(
              new KeySpec("theirs", KeySpec.Kind.AES, Set.of(KeySpec.Use.DECRYPT), false), VALUE);
      KeyObject theirs = KeyObject.withLabel(token, "theirs").get(0);
      assertThat(theirs.length()).hasValue(32);
      assertThat(theirs.leaks()).isEmpty();
      assertThat(theirs.excess(MASTER))
          .containsExactly("CKA_DECRYPT is true", "CKA_MODIFIABLE is true");
      assertHolds(token, theirs.trial(SIGN), VALUE);
      theirs.store(MASTER);
      assertThat(token.keys().labels("")).containsExactly("master", "theirs");
      theirs.destroy();
      assertThat(token.keys().labels("")).containsExactly("master");
      assertStoredMaster(token, VALUE);
    }
  }
}
