package org.sdlshsm.hsm.cryptoki;

/** The calls of {@link Cryptoki} that start and end no module, session or login. */
public interface Operations {
  /** The slots that hold a token. */
  long[] slots();

  SlotInfo slotInfo(long slot);

  /** {@code CK_MECHANISM_INFO.flags}; 0 if the token lacks the mechanism. */
  long mechanismFlags(long slot, long mechanism);

  long createObject(long session, Template template);

  long copyObject(long session, long object, Template changes);

  void destroyObject(long session, long object);

  long[] findObjects(long session, Template match);

  /** Reads attributes, leaving out those that the object lacks or will not reveal. */
  Template attributes(long session, long object, long... types);

  long generateKey(long session, Mechanism mechanism, Template template);

  /** Returns the public key's handle, then the private key's. */
  long[] generateKeyPair(
      long session, Mechanism mechanism, Template publicKey, Template privateKey);

  byte[] wrapKey(long session, Mechanism mechanism, long wrappingKey, long key);

  long unwrapKey(
      long session, Mechanism mechanism, long unwrappingKey, byte[] wrapped, Template template);

  long deriveKey(long session, Mechanism mechanism, long baseKey, Template template);

  byte[] random(long session, int length);

  /** {@code C_EncryptInit} and one {@code C_Encrypt}; returns the octets written. */
  int encrypt(long session, Mechanism mechanism, long key, Span in, Span out);

  /** {@code C_DecryptInit} and one {@code C_Decrypt}; returns the octets written. */
  int decrypt(long session, Mechanism mechanism, long key, Span in, Span out);

  /** {@code C_SignInit} and one {@code C_Sign}. */
  byte[] sign(long session, Mechanism mechanism, long key, Span in);

  /** {@code C_VerifyInit} and one {@code C_Verify}; false if the signature is wrong. */
  boolean verify(long session, Mechanism mechanism, long key, byte[] data, byte[] signature);

  /** The digest of a key's value and then {@code suffix}, through {@code C_DigestKey}. */
  byte[] digestKey(long session, Mechanism mechanism, long key, byte[] suffix);

  /** Wipes what this thread's calls left in native memory. */
  void scrub();
}
