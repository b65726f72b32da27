package org.sdlshsm.hsm.token;

/**
 * Names a known-answer test. Each operation runs its own before its first use on a login, so a
 * caller needs this only to have that happen early, or again.
 */
public final class KnownAnswer {
  public static final KnownAnswer CTR = new KnownAnswer(CipherCheck.CTR);
  public static final KnownAnswer CBC = new KnownAnswer(CipherCheck.CBC);
  public static final KnownAnswer COPY = new KnownAnswer(new KeyChecks.Copy());

  final Check check;

  private KnownAnswer(Check check) {
    this.check = check;
  }

  public static KnownAnswer mac(MacAlgorithm algorithm) {
    return new KnownAnswer(new MacCheck(algorithm));
  }

  /**
   * AES-GCM on AAD, on a message, or on both.
   *
   * @param sends whether the token must be willing to encrypt
   */
  public static KnownAnswer gcm(
      boolean aad, boolean message, int ivLength, int tagLength, boolean sends) {
    return new KnownAnswer(
        new GcmCheck(GcmCheck.Form.of(aad, message), ivLength, tagLength, sends));
  }

  /** RFC 3394, under the mechanism that {@code settings} give it. */
  public static KnownAnswer keyWrap(TokenSettings settings, boolean sends) {
    return new KnownAnswer(new KeyWrapCheck(settings.keyWrapMechanism(), sends));
  }

  /** Wrapping keys and their IDs with GCM, and cutting them apart. */
  public static KnownAnswer bundle(int ivLength, int tagLength, boolean sends) {
    return new KnownAnswer(new BundleCheck(ivLength, tagLength, sends));
  }
}
