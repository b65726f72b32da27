package org.sdlshsm.testing;

import org.bouncycastle.crypto.BlockCipher;
import org.bouncycastle.crypto.Digest;
import org.bouncycastle.crypto.InvalidCipherTextException;
import org.bouncycastle.crypto.Mac;
import org.bouncycastle.crypto.StreamCipher;
import org.bouncycastle.crypto.digests.SHA1Digest;
import org.bouncycastle.crypto.digests.SHA256Digest;
import org.bouncycastle.crypto.digests.SHA384Digest;
import org.bouncycastle.crypto.digests.SHA512Digest;
import org.bouncycastle.crypto.engines.AESEngine;
import org.bouncycastle.crypto.engines.AESWrapEngine;
import org.bouncycastle.crypto.macs.CMac;
import org.bouncycastle.crypto.macs.HMac;
import org.bouncycastle.crypto.modes.AEADCipher;
import org.bouncycastle.crypto.modes.CBCBlockCipher;
import org.bouncycastle.crypto.modes.GCMBlockCipher;
import org.bouncycastle.crypto.modes.SICBlockCipher;
import org.bouncycastle.crypto.params.AEADParameters;
import org.bouncycastle.crypto.params.KeyParameter;
import org.bouncycastle.crypto.params.ParametersWithIV;

/** The same cryptography from Bouncy Castle, which shares no code with either token. */
public final class Oracle {
  private Oracle() {}

  /** The ciphertext, then the tag. */
  public static byte[] sealGcm(byte[] key, byte[] iv, byte[] aad, byte[] plain, int tagLength) {
    return gcm(true, key, iv, aad, plain, tagLength);
  }

  /** The plaintext; throws if the tag is wrong. */
  public static byte[] openGcm(byte[] key, byte[] iv, byte[] aad, byte[] sealed, int tagLength) {
    return gcm(false, key, iv, aad, sealed, tagLength);
  }

  private static byte[] gcm(
      boolean seal, byte[] key, byte[] iv, byte[] aad, byte[] in, int tagLength) {
    AEADCipher cipher = GCMBlockCipher.newInstance(AESEngine.newInstance());
    cipher.init(seal, new AEADParameters(new KeyParameter(key), 8 * tagLength, iv, aad));
    byte[] out = new byte[cipher.getOutputSize(in.length)];
    try {
      cipher.doFinal(out, cipher.processBytes(in, 0, in.length, out, 0));
    } catch (InvalidCipherTextException e) {
      throw new AssertionError("Bouncy Castle refused the GCM tag", e);
    }
    return out;
  }

  public static byte[] ctr(byte[] key, byte[] block, byte[] in) {
    StreamCipher cipher = SICBlockCipher.newInstance(AESEngine.newInstance());
    cipher.init(true, new ParametersWithIV(new KeyParameter(key), block));
    byte[] out = new byte[in.length];
    cipher.processBytes(in, 0, in.length, out, 0);
    return out;
  }

  public static byte[] encryptCbc(byte[] key, byte[] iv, byte[] blocks) {
    BlockCipher cipher = CBCBlockCipher.newInstance(AESEngine.newInstance());
    cipher.init(true, new ParametersWithIV(new KeyParameter(key), iv));
    byte[] out = new byte[blocks.length];
    for (int at = 0; at < blocks.length; at += 16) {
      cipher.processBlock(blocks, at, out, at);
    }
    return out;
  }

  public static byte[] cmac(byte[] key, byte[] message) {
    return mac(new CMac(AESEngine.newInstance()), key, message);
  }

  /** HMAC with SHA-256, -384 or -512. */
  public static byte[] hmac(int bits, byte[] key, byte[] message) {
    Digest digest =
        switch (bits) {
          case 160 -> new SHA1Digest();
          case 256 -> new SHA256Digest();
          case 384 -> new SHA384Digest();
          case 512 -> new SHA512Digest();
          default -> throw new IllegalArgumentException("SHA-" + bits);
        };
    return mac(new HMac(digest), key, message);
  }

  private static byte[] mac(Mac mac, byte[] key, byte[] message) {
    mac.init(new KeyParameter(key));
    mac.update(message, 0, message.length);
    byte[] out = new byte[mac.getMacSize()];
    mac.doFinal(out, 0);
    return out;
  }

  /** The frames' CRC-16, a bit at a time, as 132.0-B-3 4.1.6 defines it. */
  public static int crc(byte[] octets, int length) {
    int register = 0xffff;
    for (int bit = 0; bit < 8 * length; bit++) {
      int feedback = ((register >> 15) ^ (octets[bit / 8] >> (7 - bit % 8))) & 1;
      register = ((register << 1) & 0xffff) ^ (feedback * 0x1021);
    }
    return register;
  }

  /** The key in an RFC 3394 wrap. */
  public static byte[] unwrap(byte[] key, byte[] wrapped) {
    AESWrapEngine engine = new AESWrapEngine();
    engine.init(false, new KeyParameter(key));
    try {
      return engine.unwrap(wrapped, 0, wrapped.length);
    } catch (InvalidCipherTextException e) {
      throw new AssertionError("Bouncy Castle refused the wrap", e);
    }
  }
}
