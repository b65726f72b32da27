package org.sdlshsm.hsm.cryptoki;

import java.util.Arrays;
import org.xipki.pkcs11.wrapper.PKCS11Constants;

/** A PKCS#11 call returned something other than {@code CKR_OK}. */
public final class CryptokiException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final String function;
  private final long code;

  public CryptokiException(String function, long code) {
    // Every forged GCM frame raises one, so it carries no stack trace.
    super(null, null, false, false);
    this.function = function;
    this.code = code;
  }

  public String function() {
    return function;
  }

  public long code() {
    return code;
  }

  public boolean is(long... codes) {
    return Arrays.stream(codes).anyMatch(candidate -> candidate == code);
  }

  @Override
  public String getMessage() {
    return function + " returned " + PKCS11Constants.ckrCodeToName(code);
  }
}
