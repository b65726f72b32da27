package org.sdlshsm.hsm.cryptoki;

import org.jspecify.annotations.Nullable;

/**
 * The PKCS#11 calls that this project makes. Tests decorate this interface to watch the token's
 * boundary and to put faults behind it.
 *
 * <p>Every method throws {@link CryptokiException} for a return code other than {@code CKR_OK}.
 */
public interface Cryptoki extends Operations {
  /** {@code C_Initialize}, shared by all users of the module in this process. */
  void initialize(ModuleOptions options);

  /** Undoes one {@link #initialize}; the last user's call is {@code C_Finalize}. */
  void finish();

  /** Initialises the blank token in {@code slot} and sets its user PIN. */
  void initToken(long slot, String label, char[] officerPin, char[] userPin);

  /** Opens a read-write session, since some HSMs have no other kind. */
  long openSession(long slot);

  void closeSession(long session);

  /** Logs the user in; a null PIN asks the token's own PIN pad. */
  void login(long session, char @Nullable [] pin);

  /** Changes the user PIN; null PINs ask the token's own PIN pad. */
  void setPin(long session, char @Nullable [] oldPin, char @Nullable [] newPin);
}
