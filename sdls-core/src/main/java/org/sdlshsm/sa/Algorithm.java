package org.sdlshsm.sa;

import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.sdlshsm.api.Protection;
import org.sdlshsm.api.Protocol;
import org.sdlshsm.frame.InvalidField;
import org.sdlshsm.frame.Names;

/** An SA's cipher and MAC. Only AES-GCM is both under one key. */
public record Algorithm(Cipher cipher, Mac mac) {
  public static final Algorithm NONE = new Algorithm(Cipher.NONE, Mac.NONE);
  public static final Algorithm GCM = new Algorithm(Cipher.AES_GCM, Mac.AES_GMAC);
  public static final Algorithm CMAC = new Algorithm(Cipher.NONE, Mac.AES_CMAC);

  private static final String CHOICES =
      "aes-gcm, aes-gmac, aes-cmac, hmac-sha256, hmac-sha384, hmac-sha512, aes-ctr, aes-cbc, none,"
          + " or aes-ctr or aes-cbc with aes-cmac or an hmac, as in aes-ctr+aes-cmac";

  /** What encrypts the data field. */
  public enum Cipher {
    NONE,
    AES_GCM,
    AES_CTR,
    AES_CBC
  }

  /** What authenticates the frame. */
  public enum Mac {
    NONE,
    AES_GMAC,
    AES_CMAC,
    HMAC_SHA256,
    HMAC_SHA384,
    HMAC_SHA512;

    public boolean isHmac() {
      return this == HMAC_SHA256 || this == HMAC_SHA384 || this == HMAC_SHA512;
    }

    /** The octets of an untruncated MAC. */
    public int length() {
      return switch (this) {
        case NONE -> 0;
        case AES_GMAC, AES_CMAC -> 16;
        case HMAC_SHA256 -> 32;
        case HMAC_SHA384 -> 48;
        case HMAC_SHA512 -> 64;
      };
    }
  }

  public Algorithm {
    if (!goTogether(cipher, mac)) {
      throw new InvalidField(
          "algorithm", "is " + Names.of(cipher) + " with " + Names.of(mac) + "; use " + CHOICES);
    }
  }

  private static boolean goTogether(Cipher cipher, Mac mac) {
    return cipher == Cipher.NONE || (cipher == Cipher.AES_GCM) == (mac == Mac.AES_GMAC);
  }

  /** Annex E's baseline for a protocol. */
  public static Algorithm usual(Protocol protocol) {
    return protocol == Protocol.TC ? CMAC : GCM;
  }

  public static List<Algorithm> all() {
    return Arrays.stream(Cipher.values())
        .flatMap(
            cipher ->
                Arrays.stream(Mac.values())
                    .filter(mac -> goTogether(cipher, mac))
                    .map(mac -> new Algorithm(cipher, mac)))
        .toList();
  }

  public static Algorithm parse(String name) {
    Algorithm algorithm = ByName.ALL.get(name.replace(" ", "").toLowerCase(Locale.ROOT));
    if (algorithm == null) {
      throw new InvalidField("algorithm", "is '" + name + "'; use " + CHOICES);
    }
    return algorithm;
  }

  private static final class ByName {
    static final Map<String, Algorithm> ALL =
        all().stream().collect(Collectors.toMap(Algorithm::toString, Function.identity()));
  }

  public boolean encrypts() {
    return cipher != Cipher.NONE;
  }

  public boolean authenticates() {
    return mac != Mac.NONE;
  }

  /** Whether this is GCM or GMAC, whose tag depends on the whole IV. */
  public boolean isGalois() {
    return mac == Mac.AES_GMAC;
  }

  /** Whether the IV enters the cryptography, and so must never repeat under the first key. */
  public boolean usesIv() {
    return encrypts() || isGalois();
  }

  /** How many keys an SA needs: a separate cipher and MAC take one each. */
  public int keyCount() {
    return isGalois() ? 1 : (encrypts() ? 1 : 0) + (authenticates() ? 1 : 0);
  }

  /** Whether the key at this index is an HMAC key; all others are AES keys. */
  public boolean takesHmacKey(int index) {
    return mac.isHmac() && index == keyCount() - 1;
  }

  public Protection protection() {
    if (authenticates()) {
      return encrypts() ? Protection.AUTHENTICATED_ENCRYPTION : Protection.AUTHENTICATION;
    }
    return encrypts() ? Protection.ENCRYPTION : Protection.NONE;
  }

  @Override
  public String toString() {
    if (keyCount() == 2) {
      return Names.of(cipher) + "+" + Names.of(mac);
    }
    return encrypts() ? Names.of(cipher) : Names.of(mac);
  }
}
