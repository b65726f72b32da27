package org.sdlshsm.atn;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.math.BigInteger;
import java.nio.file.Path;
import java.security.KeyPairGenerator;
import java.security.interfaces.ECPrivateKey;
import org.bouncycastle.asn1.sec.SECObjectIdentifiers;
import org.bouncycastle.asn1.x9.ECNamedCurveTable;
import org.bouncycastle.crypto.Digest;
import org.bouncycastle.crypto.digests.SHA1Digest;
import org.bouncycastle.crypto.digests.SHA256Digest;
import org.bouncycastle.crypto.generators.KDF2BytesGenerator;
import org.bouncycastle.crypto.macs.HMac;
import org.bouncycastle.crypto.params.KDFParameters;
import org.bouncycastle.crypto.params.KeyParameter;
import org.sdlshsm.atn.pki.PkiFiles;
import org.sdlshsm.testing.Octets;

/** The paper's formulas in Bouncy Castle, for one known key. It shares no code with the module. */
record Formulas(BigInteger privateKey, boolean sha1) {
  /** Makes a key, and writes it to {@code file} as PKCS#8 PEM. */
  static BigInteger newKey(Path file) throws Exception {
    KeyPairGenerator generator = KeyPairGenerator.getInstance("EC", "SunEC");
    generator.initialize(256);
    ECPrivateKey key = (ECPrivateKey) generator.generateKeyPair().getPrivate();
    PkiFiles.writePem(file, "PRIVATE KEY", key.getEncoded());
    return key.getS();
  }

  static byte[] framed(String name) {
    return Octets.join(new byte[] {(byte) name.length()}, name.getBytes(US_ASCII));
  }

  byte[] sharedValue(byte[] peer, byte[] signature, byte[] random) {
    return kdf(peer, new byte[] {0}, signature, random);
  }

  byte[] key(byte[] peer, byte[] x, byte[] application, byte[] aircraft, byte[] ground) {
    return kdf(peer, new byte[] {1}, x, application, aircraft, ground);
  }

  byte[] tag(byte[] key, byte[] source, int count, byte[]... data) {
    byte[] message =
        Octets.join(source, new byte[] {(byte) (count >> 8), (byte) count}, Octets.join(data));
    HMac mac = new HMac(digest());
    byte[] tag = new byte[mac.getMacSize()];
    mac.init(new KeyParameter(key));
    mac.update(message, 0, message.length);
    mac.doFinal(tag, 0);
    return tag;
  }

  private byte[] kdf(byte[] peer, byte[]... info) {
    byte[] z =
        ECNamedCurveTable.getByOID(SECObjectIdentifiers.secp256r1)
            .getCurve()
            .decodePoint(peer)
            .multiply(privateKey)
            .normalize()
            .getAffineXCoord()
            .getEncoded();
    KDF2BytesGenerator kdf = new KDF2BytesGenerator(digest());
    byte[] out = new byte[sha1 ? 10 : 32];
    kdf.init(new KDFParameters(z, Octets.join(info)));
    kdf.generateBytes(out, 0, out.length);
    return out;
  }

  private Digest digest() {
    return sha1 ? new SHA1Digest() : new SHA256Digest();
  }
}
