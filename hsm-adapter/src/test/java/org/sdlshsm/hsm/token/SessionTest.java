package org.sdlshsm.hsm.token;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_GENERAL_ERROR;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_SESSION_HANDLE_INVALID;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.testing.Interposer;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Oracle;
import org.sdlshsm.testing.TokenKind;

class SessionTest {
  @TempDir Path folder;
  private final Random random = new Random(355);

  private byte[] octets(int length) {
    return Octets.random(random, length);
  }

  @ParameterizedTest
  @EnumSource
  void gcmAndGmacAgreeWithBouncyCastle(TokenKind kind) {
    try (Token token = Token.open(TokenFixture.settings(kind, folder));
        Session session = token.session()) {
      for (int keyLength : new int[] {16, 24, 32}) {
        byte[] value = octets(keyLength);
        SealedKey key = TokenFixture.aes(token, "k" + keyLength, value);
        for (int length : new int[] {0, 1, 16, 1079, 65_500}) {
          for (int tag : new int[] {8, 12, 13, 16}) {
            byte[] iv = octets(tag == 8 ? 16 : 12);
            byte[] aad = octets(tag == 12 ? 0 : 20);
            byte[] plain = octets(length);
            byte[] buffer = Arrays.copyOf(plain, length + tag);

            session.sealGcm(key, iv, aad, buffer, 0, length, tag);
            assertThat(buffer).isEqualTo(Oracle.sealGcm(value, iv, aad, plain, tag));

            byte[] forged = buffer.clone();
            forged[length] ^= 1;
            byte[] before = forged.clone();
            assertThat(session.openGcm(key, iv, aad, forged, 0, length, tag)).isFalse();
            assertThat(forged).isEqualTo(before);
            assertThat(session.openGcm(key, iv, aad, buffer, 0, length, tag)).isTrue();
            assertThat(Arrays.copyOf(buffer, length)).isEqualTo(plain);
          }
        }
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void ctrAndCbcAgreeWithBouncyCastle(TokenKind kind) {
    try (Token token = Token.open(TokenFixture.settings(kind, folder));
        Session session = token.session()) {
      byte[] value = octets(32);
      SealedKey key = TokenFixture.aes(token, "k", value);
      byte[] block = Octets.join(octets(12), Octets.hex("00000001"));
      byte[] plain = octets(4800);

      byte[] buffer = Arrays.copyOf(plain, 4799);
      session.ctr(key, block, buffer, 0, buffer.length);
      assertThat(buffer).isEqualTo(Oracle.ctr(value, block, Arrays.copyOf(plain, 4799)));

      buffer = plain.clone();
      session.encryptCbc(key, block, buffer, 0, buffer.length);
      assertThat(buffer).isEqualTo(Oracle.encryptCbc(value, block, plain));
      session.decryptCbc(key, block, buffer, 0, buffer.length);
      assertThat(buffer).isEqualTo(plain);
    }
  }

  @ParameterizedTest
  @EnumSource
  void macsAgreeWithBouncyCastle(TokenKind kind) {
    try (Token token = Token.open(TokenFixture.settings(kind, folder));
        Session session = token.session()) {
      byte[] aes = octets(32);
      byte[] secret = octets(64);
      byte[] message = octets(238);
      SealedKey cmacKey = TokenFixture.aes(token, "aes", aes);
      SealedKey hmacKey =
          token
              .keys()
              .create(
                  new KeySpec("hmac", KeySpec.Kind.HMAC, Set.of(KeySpec.Use.SIGN), false), secret);

      assertThat(session.mac(hmacKey, MacAlgorithm.HMAC_SHA256, message))
          .isEqualTo(Oracle.hmac(256, secret, message));
      assertThat(session.mac(hmacKey, MacAlgorithm.HMAC_SHA384, message))
          .isEqualTo(Oracle.hmac(384, secret, message));
      assertThat(session.mac(hmacKey, MacAlgorithm.HMAC_SHA512, message))
          .isEqualTo(Oracle.hmac(512, secret, message));
      byte[] truncated = Arrays.copyOf(Oracle.cmac(aes, message), 8);
      assertThat(session.verifyMac(cmacKey, MacAlgorithm.AES_CMAC, message, truncated)).isTrue();
      truncated[7] ^= 1;
      assertThat(session.verifyMac(cmacKey, MacAlgorithm.AES_CMAC, message, truncated)).isFalse();
    }
  }

  @ParameterizedTest
  @EnumSource
  void forgedTagsCauseNoReconnection(TokenKind kind) {
    List<String> calls = new ArrayList<>();
    Interposer recorder =
        (method, arguments, real) -> {
          calls.add(method);
          return real.get();
        };
    try (Token token = TokenFixture.open(kind, folder, recorder)) {
      SealedKey key = TokenFixture.aes(token, "k", octets(32));
      for (int i = 0; i < 50; i++) {
        try (Session session = token.session()) {
          assertThat(session.openGcm(key, octets(12), octets(8), octets(32), 0, 16, 16)).isFalse();
        }
      }
      assertThat(calls).containsOnlyOnce("login").doesNotContain("closeSession");
    }
  }

  @ParameterizedTest
  @EnumSource
  void tokenThatFailsEveryDecryptionIsAFaultAndNotABadTag(TokenKind kind) {
    Interposer broken =
        (method, arguments, real) -> {
          if (method.equals("decrypt")) {
            throw new CryptokiException("C_Decrypt", CKR_GENERAL_ERROR);
          }
          return real.get();
        };
    try (Token token = TokenFixture.open(kind, folder, broken);
        Session session = token.session()) {
      SealedKey key = TokenFixture.aes(token, "k", octets(32));
      assertThatThrownBy(() -> session.openGcm(key, octets(12), octets(8), octets(32), 0, 16, 16))
          .isInstanceOf(TokenException.class)
          .hasMessageContaining("CKR_GENERAL_ERROR");
    }
  }

  @ParameterizedTest
  @EnumSource
  void keyWorksAgainAfterTheSessionsAreLost(TokenKind kind) {
    AtomicBoolean lose = new AtomicBoolean();
    Interposer flaky =
        (method, arguments, real) -> {
          if (method.equals("sign") && lose.getAndSet(false)) {
            throw new CryptokiException("C_SignInit", CKR_SESSION_HANDLE_INVALID);
          }
          return real.get();
        };
    try (Token token = TokenFixture.open(kind, folder, flaky)) {
      byte[] value = octets(32);
      SealedKey key = TokenFixture.aes(token, "k", value);
      lose.set(true);
      try (Session session = token.session()) {
        assertThatThrownBy(() -> session.mac(key, MacAlgorithm.AES_CMAC, value))
            .isInstanceOf(TokenException.class);
      }
      try (Session session = token.session()) {
        assertThat(session.mac(key, MacAlgorithm.AES_CMAC, value))
            .isEqualTo(Oracle.cmac(value, value));
      }
    }
  }
}
