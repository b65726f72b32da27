package org.sdlshsm.hsm.token;

import java.math.BigInteger;
import java.security.AlgorithmParameters;
import java.security.GeneralSecurityException;
import java.security.PublicKey;
import java.security.interfaces.ECPublicKey;
import java.security.spec.ECFieldFp;
import java.security.spec.ECGenParameterSpec;
import java.security.spec.ECParameterSpec;
import java.security.spec.ECPoint;
import java.security.spec.EllipticCurve;
import java.util.HexFormat;

/**
 * A public key on P-256. Only a point of the curve can be built, since static ECDH with any other
 * gives the private key away, and not every token checks (SEC 1, 3.2.2).
 */
public record P256Point(BigInteger x, BigInteger y) {
  /** The octets of the uncompressed form. */
  public static final int LENGTH = 65;

  static final int FIELD_LENGTH = 32;
  static final ECParameterSpec CURVE = curve();
  static final P256Point GENERATOR = of(CURVE.getGenerator());

  public P256Point {
    EllipticCurve curve = CURVE.getCurve();
    BigInteger p = ((ECFieldFp) curve.getField()).getP();
    BigInteger right = x.pow(3).add(curve.getA().multiply(x)).add(curve.getB());
    if (!x.mod(p).equals(x)
        || !y.mod(p).equals(y)
        || y.pow(2).subtract(right).mod(p).signum() != 0) {
      throw new IllegalArgumentException("is not a point of P-256");
    }
  }

  public static P256Point of(byte[] uncompressed) {
    if (uncompressed.length != LENGTH || uncompressed[0] != 4) {
      throw new IllegalArgumentException("is not an uncompressed point of P-256");
    }
    return new P256Point(
        new BigInteger(1, uncompressed, 1, FIELD_LENGTH),
        new BigInteger(1, uncompressed, 1 + FIELD_LENGTH, FIELD_LENGTH));
  }

  public static P256Point of(PublicKey key) {
    if (!(key instanceof ECPublicKey ec) || !ec.getParams().getCurve().equals(CURVE.getCurve())) {
      throw new IllegalArgumentException("is not a P-256 key");
    }
    return of(ec.getW());
  }

  private static P256Point of(ECPoint point) {
    return new P256Point(point.getAffineX(), point.getAffineY());
  }

  /** The uncompressed form: 04, x, y. */
  public byte[] octets() {
    return HexFormat.of().parseHex(String.format("04%064x%064x", x, y));
  }

  private static ECParameterSpec curve() {
    try {
      AlgorithmParameters parameters = AlgorithmParameters.getInstance("EC");
      parameters.init(new ECGenParameterSpec("secp256r1"));
      return parameters.getParameterSpec(ECParameterSpec.class);
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("this Java lacks P-256", e);
    }
  }
}
