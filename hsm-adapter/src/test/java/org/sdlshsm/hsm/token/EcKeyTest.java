package org.sdlshsm.hsm.token;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.math.BigInteger;
import java.nio.file.Path;
import org.bouncycastle.asn1.x9.ECNamedCurveTable;
import org.bouncycastle.crypto.Digest;
import org.bouncycastle.crypto.digests.SHA1Digest;
import org.bouncycastle.crypto.digests.SHA256Digest;
import org.bouncycastle.crypto.generators.KDF2BytesGenerator;
import org.bouncycastle.crypto.macs.HMac;
import org.bouncycastle.crypto.params.ECDomainParameters;
import org.bouncycastle.crypto.params.ECPublicKeyParameters;
import org.bouncycastle.crypto.params.KDFParameters;
import org.bouncycastle.crypto.params.KeyParameter;
import org.bouncycastle.crypto.signers.ECDSASigner;
import org.bouncycastle.math.ec.ECPoint;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.sdlshsm.testing.TokenKind;

/** Each derived value against Bouncy Castle, which plays the peer. */
class EcKeyTest {
  private static final ECDomainParameters CURVE =
      new ECDomainParameters(ECNamedCurveTable.getByName("P-256"));
  private static final byte[] MESSAGE = "a message".getBytes(UTF_8);

  @TempDir Path folder;

  @ParameterizedTest
  @EnumSource(TokenKind.class)
  void agreementMatchesBouncyCastleAlsoWhenTheSecretStartsWithZero(TokenKind kind) {
    try (Token token = Token.open(TokenFixture.settings(kind, folder))) {
      EcKey key = new EcKey(token, "agree", EcKey.Use.AGREE);
      P256Point own = make(key);
      ECPoint peer = CURVE.getG();
      ECPoint shared = point(own);
      while (shared.getAffineXCoord().getEncoded()[0] != 0) {
        peer = peer.add(CURVE.getG());
        shared = shared.add(point(own)).normalize();
      }
      for (EcHash hash : EcHash.values()) {
        int length = hash == EcHash.SHA1 ? 10 : 32;
        Ecdh ecdh = new Ecdh(key, hash, length);
        P256Point other = P256Point.of(peer.getEncoded(false));
        byte[] expected = kdf(hash, shared.getAffineXCoord().getEncoded(), length);
        assertThat(ecdh.publicValue(other, MESSAGE)).isEqualTo(expected);
        assertMacs(token, ecdh.macKeyThroughHost(other, MESSAGE), hash, expected);
        assertThat(ecdh.tokenHasKdf()).isEqualTo(kind == TokenKind.NSS);
        if (kind == TokenKind.NSS) {
          assertMacs(token, ecdh.macKey(other, MESSAGE), hash, expected);
        }
        assertThat(ecdh.isFor(own)).isTrue();
        assertThat(ecdh.isFor(P256Point.GENERATOR)).isFalse();
      }
      assertThatThrownBy(() -> key.sign(EcHash.SHA256, MESSAGE)).hasMessageContaining("C_SignInit");
    }
  }

  @ParameterizedTest
  @EnumSource(TokenKind.class)
  void signaturesVerifyInBouncyCastleAndAlteredOnesFailInTheToken(TokenKind kind) {
    try (Token token = Token.open(TokenFixture.settings(kind, folder))) {
      EcKey key = new EcKey(token, "sign", EcKey.Use.SIGN);
      P256Point own = make(key);
      ECDSASigner oracle = new ECDSASigner();
      oracle.init(false, new ECPublicKeyParameters(point(own), CURVE));
      for (EcHash hash : EcHash.values()) {
        byte[] signature = key.sign(hash, MESSAGE);
        Digest digest = digest(hash);
        byte[] hashed = new byte[digest.getDigestSize()];
        digest.update(MESSAGE, 0, MESSAGE.length);
        digest.doFinal(hashed, 0);
        BigInteger r = new BigInteger(1, signature, 0, 32);
        assertThat(oracle.verifySignature(hashed, r, new BigInteger(1, signature, 32, 32)))
            .isTrue();
        assertThat(Ecdsa.verify(token, own, hash, MESSAGE, signature)).isTrue();
        assertThat(Ecdsa.verify(token, own, hash, new byte[1], signature)).isFalse();
        assertThat(Ecdsa.verify(token, own, hash, MESSAGE, new byte[64])).isFalse();
      }
      assertThatThrownBy(() -> new EcKey(token, "sign", EcKey.Use.AGREE).sign(EcHash.SHA1, MESSAGE))
          .hasMessageContaining("CKA_DERIVE is false");
      key.destroy();
      assertThat(key.exists()).isFalse();
    }
  }

  @Test
  void onlyPointsOfTheCurveCanBeBuilt() {
    P256Point g = P256Point.GENERATOR;
    BigInteger p = CURVE.getCurve().getField().getCharacteristic();
    assertThat(g.octets()).isEqualTo(CURVE.getG().getEncoded(false));
    assertThatThrownBy(() -> new P256Point(g.x(), g.y().add(BigInteger.ONE)))
        .hasMessageContaining("not a point");
    assertThatThrownBy(() -> new P256Point(g.x().add(p), g.y()))
        .hasMessageContaining("not a point");
    assertThatThrownBy(() -> new P256Point(BigInteger.ZERO, BigInteger.ZERO))
        .hasMessageContaining("not a point");
    assertThatThrownBy(() -> P256Point.of(CURVE.getG().getEncoded(true)))
        .hasMessageContaining("uncompressed");
  }

  private static P256Point make(EcKey key) {
    try (EcKey.Draft draft = key.generate()) {
      byte[] proof = draft.sign(EcHash.SHA256, MESSAGE);
      assertThat(Ecdsa.verify(key.token, draft.publicKey(), EcHash.SHA256, MESSAGE, proof))
          .isTrue();
      assertThat(key.exists()).isFalse();
      draft.store();
      return draft.publicKey();
    }
  }

  private static void assertMacs(Token token, SealedKey key, EcHash hash, byte[] value) {
    HMac oracle = new HMac(digest(hash));
    byte[] expected = new byte[oracle.getMacSize()];
    oracle.init(new KeyParameter(value));
    oracle.update(MESSAGE, 0, MESSAGE.length);
    oracle.doFinal(expected, 0);
    try (key;
        Session session = token.session()) {
      assertThat(session.mac(key, hash.hmac(), MESSAGE)).isEqualTo(expected);
    }
  }

  private static byte[] kdf(EcHash hash, byte[] z, int length) {
    KDF2BytesGenerator kdf = new KDF2BytesGenerator(digest(hash));
    byte[] out = new byte[length];
    kdf.init(new KDFParameters(z, MESSAGE));
    kdf.generateBytes(out, 0, length);
    return out;
  }

  private static Digest digest(EcHash hash) {
    return hash == EcHash.SHA1 ? new SHA1Digest() : new SHA256Digest();
  }

  private static ECPoint point(P256Point point) {
    return CURVE.getCurve().decodePoint(point.octets());
  }
}
