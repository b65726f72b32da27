package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_AES_CBC;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_BUFFER_TOO_SMALL;

import java.security.MessageDigest;
import java.security.SecureRandom;
import java.util.Arrays;
import java.util.Objects;
import java.util.OptionalInt;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Operations;
import org.sdlshsm.hsm.cryptoki.Span;

/**
 * A session on loan to one thread, for operations on sealed keys. The ciphers work in place, each
 * in one token operation, once the algorithm has passed its known-answer test on this login.
 */
public final class Session implements AutoCloseable {
  private final Token token;
  private final Connection connection;
  private final Line line;
  private final Operations cryptoki;
  private final long handle;
  private boolean failed;
  private boolean closed;

  Session(Token token, Connection connection, Line line) {
    this.token = token;
    this.connection = connection;
    this.line = line;
    this.cryptoki = line.cryptoki;
    this.handle = line.session();
  }

  /** Throws now what an operation would: for a caller that is about to spend a counter on it. */
  public void require(KnownAnswer test) {
    connection.verdicts.require(token, test.check);
  }

  /**
   * Encrypts {@code length} octets with AES-GCM and writes the tag after them. With no octets this
   * is GMAC. The caller guarantees that {@code iv} was never used under this key.
   */
  public void sealGcm(
      SealedKey key, byte[] iv, byte[] aad, byte[] buffer, int offset, int length, int tagLength) {
    GcmDialect dialect = connection.gcm.dialect(token, iv.length);
    if (dialect.picksIv()) {
      throw new TokenException(
          "token '"
              + token.info().label()
              + "' picks its own GCM IVs, so it cannot use a counted one; use iv-source: token");
    }
    Mechanism.Gcm used = dialect.toSeal(iv, aad, tagLength);
    int written =
        encrypt(
            key,
            gcm(iv, aad, length, tagLength, true),
            used,
            new Span(buffer, offset, length),
            new Span(buffer, offset, length + tagLength));
    expect(length + tagLength, written, key);
    connection.gcm.requireTaken(iv, used);
  }

  /**
   * As {@link #sealGcm}, where any fresh IV will do. A token that picks its own overwrites {@code
   * iv} with the one that it used.
   */
  public void sealGcmOrPick(
      SealedKey key, byte[] iv, byte[] aad, byte[] buffer, int offset, int length, int tagLength) {
    Span in = new Span(buffer, offset, length);
    byte[] out = new byte[length + Gcm.GROWTH];
    Check check = gcm(iv, aad, length, tagLength, true);
    Span sealed =
        connection.gcm.seal(
            token,
            iv,
            aad,
            tagLength,
            length + tagLength,
            used -> Arrays.copyOf(out, encrypt(key, check, used, in, Span.of(out))));
    System.arraycopy(sealed.array(), sealed.offset(), buffer, offset, sealed.length());
  }

  /** A random IV for {@link #sealGcmOrPick}. */
  public byte[] drawGcmIv(int length) {
    if (pickedGcmIvLength(length).isPresent()) {
      // The token is to replace it, but may have stopped doing so by the time that it seals.
      byte[] standIn = new byte[length];
      HostRandom.SOURCE.nextBytes(standIn);
      return standIn;
    }
    try {
      return cryptoki.random(handle, length);
    } catch (CryptokiException e) {
      failed = true;
      throw connection.fault("drawing an IV", e);
    }
  }

  /**
   * How long an IV the token picks when one of {@code wanted} octets is asked for; empty if it
   * takes the caller's.
   */
  public OptionalInt pickedGcmIvLength(int wanted) {
    GcmDialect dialect = connection.gcm.dialect(token, wanted);
    return dialect.picksIv() ? OptionalInt.of(dialect.ivLength()) : OptionalInt.empty();
  }

  /**
   * Checks the tag that follows {@code length} octets, and decrypts them.
   *
   * @return false, leaving the buffer as it was, if the tag is wrong
   */
  public boolean openGcm(
      SealedKey key, byte[] iv, byte[] aad, byte[] buffer, int offset, int length, int tagLength) {
    return openGcm(key, iv, aad, buffer, offset, length, tagLength, buffer, offset);
  }

  /** The same, with the clear octets going to {@code clear}, from {@code at}. */
  public boolean openGcm(
      SealedKey key,
      byte[] iv,
      byte[] aad,
      byte[] sealed,
      int offset,
      int length,
      int tagLength,
      byte[] clear,
      int at) {
    Span in = new Span(sealed, offset, length + tagLength);
    Span out = new Span(clear, at, length);
    long object = key.handleFor(gcm(iv, aad, length, tagLength, false), connection);
    try {
      expect(length, connection.gcm.open(token, line, object, iv, aad, tagLength, in, out), key);
      return true;
    } catch (CryptokiException e) {
      if (token.tagProbe().showsBadTag(e, connection, line)) {
        return false;
      }
      throw fault("decrypting", key, e);
    }
  }

  private static Check gcm(byte[] iv, byte[] aad, int length, int tagLength, boolean sends) {
    return new GcmCheck(GcmCheck.Form.of(aad.length > 0, length > 0), iv.length, tagLength, sends);
  }

  /** Encrypts or decrypts with AES-CTR, from a 16-octet block whose low 32 bits count. */
  public void ctr(SealedKey key, byte[] block, byte[] buffer, int offset, int length) {
    encrypt(
        key, CipherCheck.CTR, new Mechanism.Ctr(block), new Span(buffer, offset, length), length);
  }

  /** Encrypts whole blocks with AES-CBC. */
  public void encryptCbc(SealedKey key, byte[] iv, byte[] buffer, int offset, int length) {
    encrypt(
        key,
        CipherCheck.CBC,
        new Mechanism.WithOctets(CKM_AES_CBC, iv),
        new Span(buffer, offset, length),
        length);
  }

  /** Decrypts whole blocks with AES-CBC. */
  public void decryptCbc(SealedKey key, byte[] iv, byte[] buffer, int offset, int length) {
    Span in = new Span(buffer, offset, length);
    long object = key.handleFor(CipherCheck.CBC, connection);
    try {
      expect(
          length,
          cryptoki.decrypt(handle, new Mechanism.WithOctets(CKM_AES_CBC, iv), object, in, in),
          key);
    } catch (CryptokiException e) {
      throw fault("decrypting", key, e);
    }
  }

  /** The whole MAC of {@code message}. */
  public byte[] mac(SealedKey key, MacAlgorithm algorithm, byte[] message) {
    long object = key.handleFor(new MacCheck(algorithm), connection);
    try {
      byte[] mac = cryptoki.sign(handle, algorithm.mechanism(), object, Span.of(message));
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

  private void encrypt(SealedKey key, Check check, Mechanism mechanism, Span in, int outLength) {
    expect(
        outLength,
        encrypt(key, check, mechanism, in, new Span(in.array(), in.offset(), outLength)),
        key);
  }

  private int encrypt(SealedKey key, Check check, Mechanism mechanism, Span in, Span out) {
    try {
      return cryptoki.encrypt(handle, mechanism, key.handleFor(check, connection), in, out);
    } catch (CryptokiException e) {
      if (mechanism instanceof Mechanism.Gcm
          && (GcmProbe.isRefusal(e) || e.is(CKR_BUFFER_TOO_SMALL))) {
        // The token's dialect may have changed, so the next call is to probe again.
        connection.gcm.forget();
      }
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
    return connection.fault(doing + " with key " + key, cause);
  }

  @Override
  public void close() {
    if (closed) {
      return;
    }
    closed = true;
    if (line == connection.line) {
      // The token has no other session, so this was the management's.
      connection.leave();
    } else if (failed) {
      // It may be stuck in CKR_OPERATION_ACTIVE.
      connection.sessions.discard(line);
    } else {
      connection.sessions.giveBack(line);
    }
  }

  /** Set up on first use, which most stations never make. */
  private static final class HostRandom {
    static final SecureRandom SOURCE = new SecureRandom();
  }
}
