package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_AES_CBC;

import java.security.MessageDigest;
import java.util.Arrays;
import java.util.Objects;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Span;

/**
 * A session on loan to one thread, for operations on sealed keys. The ciphers work in place, each
 * in one token operation.
 */
public final class Session implements AutoCloseable {
  private final Token token;
  private final Connection connection;
  private final Cryptoki cryptoki;
  private final long handle;
  private boolean failed;
  private boolean closed;

  Session(Token token, Connection connection, long handle) {
    this.token = token;
    this.connection = connection;
    this.cryptoki = connection.cryptoki;
    this.handle = handle;
  }

  /**
   * Encrypts {@code length} octets with AES-GCM and writes the tag after them. With no octets this
   * is GMAC. The caller guarantees that {@code iv} was never used under this key.
   */
  public void sealGcm(
      SealedKey key, byte[] iv, byte[] aad, byte[] buffer, int offset, int length, int tagLength) {
    encrypt(
        key,
        new Mechanism.Gcm(iv, aad, tagLength),
        new Span(buffer, offset, length),
        length + tagLength);
  }

  /**
   * Checks the tag that follows {@code length} octets, and decrypts them.
   *
   * @return false, leaving the buffer as it was, if the tag is wrong
   */
  public boolean openGcm(
      SealedKey key, byte[] iv, byte[] aad, byte[] buffer, int offset, int length, int tagLength) {
    Span in = new Span(buffer, offset, length + tagLength);
    try {
      int written =
          cryptoki.decrypt(
              handle, new Mechanism.Gcm(iv, aad, tagLength), key.handleOn(connection), in, in);
      expect(length, written, key);
      return true;
    } catch (CryptokiException e) {
      if (token.tagProbe().showsBadTag(e, connection, handle)) {
        return false;
      }
      throw fault("decrypting", key, e);
    }
  }

  /** Encrypts or decrypts with AES-CTR, from a 16-octet block whose low 32 bits count. */
  public void ctr(SealedKey key, byte[] block, byte[] buffer, int offset, int length) {
    encrypt(key, new Mechanism.Ctr(block), new Span(buffer, offset, length), length);
  }

  /** Encrypts whole blocks with AES-CBC. */
  public void encryptCbc(SealedKey key, byte[] iv, byte[] buffer, int offset, int length) {
    encrypt(
        key, new Mechanism.WithOctets(CKM_AES_CBC, iv), new Span(buffer, offset, length), length);
  }

  /** Decrypts whole blocks with AES-CBC. */
  public void decryptCbc(SealedKey key, byte[] iv, byte[] buffer, int offset, int length) {
    Span in = new Span(buffer, offset, length);
    try {
      expect(
          length,
          cryptoki.decrypt(
              handle, new Mechanism.WithOctets(CKM_AES_CBC, iv), key.handleOn(connection), in, in),
          key);
    } catch (CryptokiException e) {
      throw fault("decrypting", key, e);
    }
  }

  /** The whole MAC of {@code message}. */
  public byte[] mac(SealedKey key, MacAlgorithm algorithm, byte[] message) {
    try {
      byte[] mac =
          cryptoki.sign(handle, algorithm.mechanism(), key.handleOn(connection), Span.of(message));
      expect(algorithm.length(), mac.length, key);
      return mac;
    } catch (CryptokiException e) {
      throw fault("computing a MAC", key, e);
    }
  }

  /**
   * Whether {@code received} is the MAC of {@code message} or its leading octets, in constant time.
   */
  public boolean verifyMac(SealedKey key, MacAlgorithm algorithm, byte[] message, byte[] received) {
    Objects.checkIndex(received.length - 1, algorithm.length());
    return MessageDigest.isEqual(
        Arrays.copyOf(mac(key, algorithm, message), received.length), received);
  }

  /** Wipes the native copy of what passed through this thread's calls, for when that was a key. */
  public void scrub() {
    cryptoki.scrub();
  }

  private void encrypt(SealedKey key, Mechanism mechanism, Span in, int outLength) {
    Span out = new Span(in.array(), in.offset(), outLength);
    try {
      expect(
          outLength, cryptoki.encrypt(handle, mechanism, key.handleOn(connection), in, out), key);
    } catch (CryptokiException e) {
      throw fault("encrypting", key, e);
    }
  }

  /** A short answer would leave clear octets in the buffer. */
  private void expect(int wanted, int written, SealedKey key) {
    if (written != wanted) {
      failed = true;
      throw new TokenException(
          "token '"
              + token.info().label()
              + "' returned "
              + written
              + " octets, not "
              + wanted
              + ", under key "
              + key
              + "; report this to its vendor");
    }
  }

  private TokenException fault(String doing, SealedKey key, CryptokiException cause) {
    failed = true;
    return token.fault(connection, doing + " with key " + key, cause);
  }

  @Override
  public void close() {
    if (closed) {
      return;
    }
    closed = true;
    if (failed) {
      // It may be stuck in CKR_OPERATION_ACTIVE.
      connection.discard(handle);
    } else {
      connection.returnSession(handle);
    }
    token.sessionReturned();
  }
}
