package org.sdlshsm.hsm.token;

import static org.sdlshsm.hsm.token.KnownAnswerTest.BLOCK;
import static org.sdlshsm.hsm.token.KnownAnswerTest.IV;

import java.util.Set;
import java.util.function.BiConsumer;

/** Each way to compute with a key, and the name that its refusal must give. */
enum Use {
  SEAL_GCM("AES-GCM", on((s, key) -> s.sealGcm(key, IV, IV, new byte[32], 0, 16, 16))),
  SEAL_OR_PICK(
      "AES-GCM", on((s, key) -> s.sealGcmOrPick(key, IV.clone(), IV, new byte[32], 0, 16, 16))),
  OPEN_GCM("AES-GCM", on((s, key) -> s.openGcm(key, IV, IV, new byte[32], 0, 16, 16))),
  SEAL_GMAC("AES-GMAC", on((s, key) -> s.sealGcm(key, IV, IV, new byte[16], 0, 0, 16))),
  OPEN_GMAC("AES-GMAC", on((s, key) -> s.openGcm(key, IV, IV, new byte[16], 0, 0, 16))),
  SEAL_LONG_IV(
      "AES-GCM (16-octet IV, 12-octet tag)",
      on((s, key) -> s.sealGcm(key, BLOCK, new byte[0], new byte[28], 0, 16, 12))),
  CTR("AES-CTR", on((s, key) -> s.ctr(key, BLOCK, new byte[16], 0, 16))),
  ENCRYPT_CBC("AES-CBC", on((s, key) -> s.encryptCbc(key, BLOCK, new byte[16], 0, 16))),
  DECRYPT_CBC("AES-CBC", on((s, key) -> s.decryptCbc(key, BLOCK, new byte[16], 0, 16))),
  CMAC("AES-CMAC", on((s, key) -> s.verifyMac(key, MacAlgorithm.AES_CMAC, IV, BLOCK))),
  AUDIT_CMAC("AES-CMAC", (token, key) -> token.keys().cmac(key, IV)),
  HMAC_SHA1("HMAC-SHA-1", on((s, key) -> s.mac(key, MacAlgorithm.HMAC_SHA1, IV))),
  HMAC_SHA256("HMAC-SHA-256", on((s, key) -> s.mac(key, MacAlgorithm.HMAC_SHA256, IV))),
  HMAC_SHA384("HMAC-SHA-384", on((s, key) -> s.mac(key, MacAlgorithm.HMAC_SHA384, IV))),
  HMAC_SHA512("HMAC-SHA-512", on((s, key) -> s.mac(key, MacAlgorithm.HMAC_SHA512, IV))),
  WRAP("key-wrap OTAR", (token, key) -> token.wrapping().generateWrapped(key, 32)),
  UNWRAP(
      "key-wrap OTAR",
      (token, key) ->
          token
              .wrapping()
              .unwrap(key, new byte[40], new KeySpec("k", KeySpec.Kind.AES, Set.of(), false)));

  final String subject;
  final BiConsumer<Token, SealedKey> work;

  Use(String subject, BiConsumer<Token, SealedKey> work) {
    this.subject = subject;
    this.work = work;
  }

  private static BiConsumer<Token, SealedKey> on(BiConsumer<Session, SealedKey> work) {
    return (token, key) -> {
      try (Session session = token.session()) {
        work.accept(session, key);
      }
    };
  }

  void run(Token token) {
    Probes probes = new Probes(token);
    try (SealedKey key =
        name().startsWith("HMAC")
            ? probes.generate(KeySpec.Kind.HMAC, Set.of(KeySpec.Use.SIGN), 64)
            : probes.generate(KeySpec.Kind.AES, Set.of(KeySpec.Use.values()), 32)) {
      work.accept(token, key);
    }
  }
}
