package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKF_TOKEN_INITIALIZED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_DEVICE_REMOVED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_TOKEN_NOT_PRESENT;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_TOKEN_NOT_RECOGNIZED;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.Operations;
import org.sdlshsm.hsm.cryptoki.SlotInfo;

/** Finds the one token that a URI names. Its slot may differ from one login to the next. */
final class Slots {
  private Slots() {}

  static SlotInfo find(Operations cryptoki, TokenUri uri) {
    List<SlotInfo> tokens =
        Arrays.stream(cryptoki.slots())
            .mapToObj(slot -> readable(cryptoki, slot))
            .flatMap(Optional::stream)
            .filter(slot -> slot.has(CKF_TOKEN_INITIALIZED))
            .toList();
    List<SlotInfo> matches = tokens.stream().filter(uri::matches).toList();
    if (matches.isEmpty()) {
      throw new TokenException(
          "no token matches "
              + uri
              + "; the module has "
              + describe(tokens)
              + ". Correct token.uri, or connect the token");
    }
    if (matches.size() > 1) {
      throw new TokenException(
          uri + " matches " + describe(matches) + "; add token= or serial= to token.uri");
    }
    return matches.get(0);
  }

  /** Another slot's missing or foreign card does not keep ours from being found. */
  private static Optional<SlotInfo> readable(Operations cryptoki, long slot) {
    try {
      return Optional.of(cryptoki.slotInfo(slot));
    } catch (CryptokiException e) {
      if (e.is(CKR_TOKEN_NOT_PRESENT, CKR_TOKEN_NOT_RECOGNIZED, CKR_DEVICE_REMOVED)) {
        return Optional.empty();
      }
      throw e;
    }
  }

  private static String describe(List<SlotInfo> tokens) {
    return tokens.isEmpty()
        ? "none"
        : tokens.stream()
            .map(slot -> "'" + slot.name("token") + "' (serial " + slot.name("serial") + ")")
            .collect(Collectors.joining(", "));
  }
}
