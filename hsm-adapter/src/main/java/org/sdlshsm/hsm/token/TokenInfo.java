package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKF_PROTECTED_AUTHENTICATION_PATH;

import org.sdlshsm.hsm.cryptoki.SlotInfo;

/** What a token says of itself. */
public record TokenInfo(
    String label, String manufacturer, String model, String serial, boolean pinPad) {
  static TokenInfo of(SlotInfo slot) {
    return new TokenInfo(
        slot.name("token"),
        slot.name("manufacturer"),
        slot.name("model"),
        slot.name("serial"),
        slot.has(CKF_PROTECTED_AUTHENTICATION_PATH));
  }
}
