package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_AES_GCM;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_AES_KEY_WRAP;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_VENDOR_DEFINED;

import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.hsm.cryptoki.ModuleOptions;
import org.sdlshsm.hsm.cryptoki.NativeCryptoki;

/** How to reach a token. Immutable. */
public final class TokenSettings {
  public static final int MAX_SESSIONS = 256;
  public static final int MAX_TIMEOUT_SECONDS = 3600;

  private final TokenUri uri;
  private final Path base;
  private final PinSource pin;
  private @Nullable String initArgs;
  private Map<String, String> environment = Map.of();
  private int sessions = 1;
  private long gcmMechanism = CKM_AES_GCM;
  private GcmLayout gcmLayout = GcmLayout.AUTO;
  private long keyWrapMechanism = CKM_AES_KEY_WRAP;
  private Duration timeout = Duration.ofSeconds(30);
  private HandOff handOff = HandOff.AUTO;
  private UnaryOperator<Cryptoki> seam = UnaryOperator.identity();

  /** Settings for {@code uri}, whose relative paths start at {@code base}. */
  public TokenSettings(TokenUri uri, Path base, PinSource pin) {
    this.uri = uri;
    this.base = base;
    this.pin = pin;
  }

  /** The string that NSS needs for {@code C_Initialize}. */
  public TokenSettings withInitArgs(String initArgs) {
    return copy(settings -> settings.initArgs = initArgs);
  }

  /** The file that tells SoftHSM2 where its tokens are, in place of {@code $SOFTHSM2_CONF}. */
  public TokenSettings withSoftHsmConf(Path file) {
    return copy(settings -> settings.environment = SoftHsm.environment(file));
  }

  /** How many operations may be in the token at once. One more session does the management. */
  public TokenSettings withSessions(int sessions) {
    if (sessions < 1 || sessions > MAX_SESSIONS) {
      throw new IllegalArgumentException("is " + sessions + "; use 1 to " + MAX_SESSIONS);
    }
    return copy(settings -> settings.sessions = sessions);
  }

  /** The vendor's number for AES-GCM, on a token that lacks or restricts the standard's. */
  public TokenSettings withGcmMechanism(long number) {
    requireVendorsOr(CKM_AES_GCM, number);
    return copy(settings -> settings.gcmMechanism = number);
  }

  /** For a module that misreads the layout which it does not know, instead of refusing it. */
  public TokenSettings withGcmLayout(GcmLayout layout) {
    return copy(settings -> settings.gcmLayout = layout);
  }

  /** The vendor's number for RFC 3394 key wrap, on a token that lacks the standard's. */
  public TokenSettings withKeyWrapMechanism(long number) {
    requireVendorsOr(CKM_AES_KEY_WRAP, number);
    return copy(settings -> settings.keyWrapMechanism = number);
  }

  /** How long a call may take before the token counts as hung. */
  public TokenSettings withTimeout(int seconds) {
    if (seconds < 1 || seconds > MAX_TIMEOUT_SECONDS) {
      throw new IllegalArgumentException(
          "is " + seconds + "; use 1 to " + MAX_TIMEOUT_SECONDS + " seconds");
    }
    return copy(settings -> settings.timeout = Duration.ofSeconds(seconds));
  }

  public TokenSettings withHandOff(HandOff handOff) {
    return copy(settings -> settings.handOff = handOff);
  }

  /** Any other standard number is another algorithm. */
  private static void requireVendorsOr(long standard, long number) {
    if (number != standard && (number < CKM_VENDOR_DEFINED || number > 0xffffffffL)) {
      throw new IllegalArgumentException(
          "is not a vendor's mechanism number; use 0x80000000 to 0xffffffff, from the vendor's"
              + " header file");
    }
  }

  /** Decorates the seam, for tests that watch the token or make it fail. */
  @SuppressWarnings("exports")
  public TokenSettings withSeam(UnaryOperator<Cryptoki> seam) {
    return copy(settings -> settings.seam = seam);
  }

  public int sessions() {
    return sessions;
  }

  public Duration timeout() {
    return timeout;
  }

  HandOff handOff() {
    return handOff;
  }

  long keyWrapMechanism() {
    return keyWrapMechanism;
  }

  Path modulePath() {
    return uri.module(base);
  }

  long gcmMechanism() {
    return gcmMechanism;
  }

  GcmLayout gcmLayout() {
    return gcmLayout;
  }

  TokenUri uri() {
    return uri;
  }

  public PinSource pin() {
    return pin;
  }

  ModuleOptions moduleOptions() {
    return new ModuleOptions(initArgs, environment);
  }

  Path module() {
    return uri.module(base);
  }

  Cryptoki loadModule() {
    return seam.apply(NativeCryptoki.load(modulePath()));
  }

  private TokenSettings copy(Consumer<TokenSettings> change) {
    TokenSettings copy = new TokenSettings(uri, base, pin);
    copy.initArgs = initArgs;
    copy.environment = environment;
    copy.sessions = sessions;
    copy.gcmMechanism = gcmMechanism;
    copy.gcmLayout = gcmLayout;
    copy.keyWrapMechanism = keyWrapMechanism;
    copy.timeout = timeout;
    copy.handOff = handOff;
    copy.seam = seam;
    change.accept(copy);
    return copy;
  }
}
