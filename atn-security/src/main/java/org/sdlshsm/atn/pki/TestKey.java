package org.sdlshsm.atn.pki;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import org.bouncycastle.crypto.params.ECPrivateKeyParameters;
import org.bouncycastle.crypto.util.PrivateKeyFactory;
import org.bouncycastle.util.BigIntegers;
import org.bouncycastle.util.io.pem.PemObject;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.config.Texts;
import org.sdlshsm.hsm.token.EcKey;
import org.sdlshsm.hsm.token.Ecdsa;
import org.sdlshsm.hsm.token.P256Point;

/** A P-256 key from a PKCS#8 file, with which other implementations can repeat the demo's sums. */
public final class TestKey {
  private static final int LONGEST_FILE = 1 << 16;

  private final ECPrivateKeyParameters key;
  private final P256Point publicKey;

  private TestKey(ECPrivateKeyParameters key) {
    this.key = key;
    this.publicKey =
        P256Point.of(key.getParameters().getG().multiply(key.getD()).getEncoded(false));
  }

  public static TestKey read(Path file) {
    byte[] octets = Texts.read(file, "the test key", LONGEST_FILE);
    try {
      for (PemObject block : PkiFiles.blocks(octets)) {
        if (block.getType().equals("PRIVATE KEY")
            && PrivateKeyFactory.createKey(block.getContent())
                instanceof ECPrivateKeyParameters ec) {
          return new TestKey(ec);
        }
      }
    } catch (IOException | RuntimeException e) {
      // Bouncy Castle has many exceptions for a wrong file, and their text might quote the key.
      throw notAKey(file);
    }
    throw notAKey(file);
  }

  private static ConfigurationException notAKey(Path file) {
    return new ConfigurationException(
        file
            + " is not an unencrypted P-256 key in PKCS#8 PEM (BEGIN PRIVATE KEY); make one with"
            + " 'openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256', or convert this"
            + " one with 'openssl pkey'");
  }

  public EcKey.Draft loadAs(EcKey target) {
    byte[] scalar = BigIntegers.asUnsignedByteArray(Ecdsa.LENGTH / 2, key.getD());
    try {
      return target.fromClear(scalar, publicKey);
    } finally {
      Arrays.fill(scalar, (byte) 0);
    }
  }
}
