package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKF_TOKEN_INITIALIZED;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.ModuleOptions;
import org.sdlshsm.hsm.cryptoki.NativeCryptoki;
import org.sdlshsm.hsm.cryptoki.SlotInfo;

/**
 * Makes SoftHSM2 tokens through the module, since {@code softhsm2-util} wants PINs as arguments.
 */
public final class SoftHsm {
  private SoftHsm() {}

  /**
   * Makes a token, whose label is at most 32 ASCII characters, in the folder that {@code conf}
   * names.
   */
  public static void createToken(
      Path module, Path conf, String label, char[] officerPin, char[] userPin) {
    Cryptoki cryptoki = NativeCryptoki.load(module);
    try {
      cryptoki.initialize(new ModuleOptions(null, environment(conf)));
      try {
        cryptoki.initToken(blankSlot(cryptoki, label), label, officerPin, userPin);
      } finally {
        cryptoki.finish();
      }
    } catch (CryptokiException e) {
      throw new TokenException(
          "cannot make the token '"
              + label
              + "': "
              + e.getMessage()
              + "; check that the token folder in "
              + conf
              + " is writable, and that each PIN has 4 to 255 characters",
          e);
    }
  }

  static Map<String, String> environment(Path conf) {
    return Map.of("SOFTHSM2_CONF", conf.toAbsolutePath().normalize().toString());
  }

  private static long blankSlot(Cryptoki cryptoki, String label) {
    List<SlotInfo> slots = Arrays.stream(cryptoki.slots()).mapToObj(cryptoki::slotInfo).toList();
    if (slots.stream().anyMatch(slot -> slot.name("token").equals(label))) {
      throw new TokenException(
          "a token labelled '" + label + "' exists already; choose another label");
    }
    return slots.stream()
        .filter(slot -> !slot.has(CKF_TOKEN_INITIALIZED))
        .findFirst()
        .orElseThrow(
            () -> new TokenException("the module has no blank token; check that it is SoftHSM2"))
        .slot();
  }
}
