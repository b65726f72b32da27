package org.sdlshsm.hsm.token;

import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.PublicKey;
import java.security.Signature;
import java.security.SignatureException;
import java.security.spec.ECPoint;
import java.security.spec.ECPublicKeySpec;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import javax.crypto.KeyAgreement;

/**
 * ECDSA and ECDH on P-256, against Java's own. The token makes its test key, whose public half is
 * all that the host needs.
 */
final class EcChecks {
  private static final String ANOTHER_TOKEN = "use another token for ATN security";

  private EcChecks() {}

  private static KeyPair hostPair() {
    return Reference.java(
        () -> {
          KeyPairGenerator generator = KeyPairGenerator.getInstance("EC");
          generator.initialize(P256Point.CURVE);
          return generator.generateKeyPair();
        });
  }

  private static PublicKey publicKey(P256Point point) throws GeneralSecurityException {
    return KeyFactory.getInstance("EC")
        .generatePublic(new ECPublicKeySpec(new ECPoint(point.x(), point.y()), P256Point.CURVE));
  }

  /** A signature has no one right value, so each side verifies the other's. */
  record Signatures(EcHash hash) implements Check {
    @Override
    public String subject() {
      return "ECDSA";
    }

    @Override
    public String alternative() {
      return ANOTHER_TOKEN;
    }

    @Override
    public void run(Trial trial) {
      byte[] message = Reference.message(Reference.BLOCKS);
      EcKey.Pair own = EcKey.generatePair(trial.c, EcKey.Use.SIGN);
      long key = trial.keep(own.object());
      byte[] signature = Ecdsa.signUntested(trial.c, key, hash, message);
      Trial.require(hostVerifies(own.publicKey(), message, signature), "signs wrongly");
      byte[] another = Ecdsa.signUntested(trial.c, key, hash, Reference.message(Reference.LONG));
      int r = P256Point.FIELD_LENGTH;
      Trial.require(
          !Arrays.equals(signature, 0, r, another, 0, r),
          "signs two messages with one nonce, which gives the key away");

      KeyPair host = hostPair();
      P256Point signer = P256Point.of(host.getPublic());
      byte[] theirs =
          Reference.java(
              () -> {
                Signature signing = ecdsa();
                signing.initSign(host.getPrivate());
                signing.update(message);
                return signing.sign();
              });
      Supplier<Boolean> verifies =
          () -> Ecdsa.verifyUntested(trial.token, trial.c, signer, hash, message, theirs);
      Trial.require(verifies.get(), "refuses a good signature");
      for (byte[] input : List.of(message, theirs)) {
        Trial.alter(
            input, false, () -> Trial.require(!verifies.get(), "accepts a wrong signature"));
      }
    }

    private boolean hostVerifies(P256Point signer, byte[] message, byte[] signature) {
      return Reference.java(
          () -> {
            Signature verifier = ecdsa();
            verifier.initVerify(publicKey(signer));
            verifier.update(message);
            try {
              return verifier.verify(signature);
            } catch (SignatureException e) {
              return false;
            }
          });
    }

    private Signature ecdsa() throws GeneralSecurityException {
      return Signature.getInstance(hash + "withECDSAinP1363Format");
    }
  }

  /**
   * ECDH, and then the KDF of ANSI X9.63.
   *
   * @param sealed whether the token's own KDF makes an HMAC key; if not, the token hashes Z
   */
  record Agreement(EcHash hash, int length, boolean sealed) implements Check {
    @Override
    public String subject() {
      return "ECDH with the X9.63 KDF";
    }

    @Override
    public String alternative() {
      return ANOTHER_TOKEN;
    }

    @Override
    public void run(Trial trial) {
      EcKey.Pair own = EcKey.generatePair(trial.c, EcKey.Use.AGREE);
      long key = trial.keep(own.object());
      KeyPair host = hostPair();
      byte[] z =
          Reference.java(
              () -> {
                KeyAgreement agreement = KeyAgreement.getInstance("ECDH");
                agreement.init(host.getPrivate());
                agreement.doPhase(publicKey(own.publicKey()), true);
                return agreement.generateSecret();
              });
      byte[] info = Reference.message(Reference.BLOCKS);
      Ecdh.Kdf kdf = new Ecdh.Kdf(trial.token, hash, length);
      byte[] expected = kdf.onHost(z, info);
      P256Point peer = P256Point.of(host.getPublic());
      if (!sealed) {
        Trial.require(
            Arrays.equals(kdf.publicValue(trial.c, key, peer, info), expected), "derives wrongly");
        return;
      }
      trial.c.verdicts.require(trial.token, new MacCheck(hash.hmac()));
      try (SealedKey made = kdf.macKey(trial.c, key, peer, info)) {
        Trial.require(
            Arrays.equals(
                trial.sign(hash.hmac(), made.handleOn(trial.c), info),
                Reference.mac(hash.hmac(), expected, info)),
            "derives a key wrongly");
      }
    }
  }
}
