package org.sdlshsm.hsm.token;

import java.nio.file.Path;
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

  private final TokenUri uri;
  private final Path base;
  private final PinSource pin;
  private @Nullable String initArgs;
  private Map<String, String> environment = Map.of();
  private int sessions = 1;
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

  /** Decorates the seam, for tests that watch the token or make it fail. */
  @SuppressWarnings("exports")
  public TokenSettings withSeam(UnaryOperator<Cryptoki> seam) {
    return copy(settings -> settings.seam = seam);
  }

  public int sessions() {
    return sessions;
  }

  TokenUri uri() {
    return uri;
  }

  PinSource pin() {
    return pin;
  }

  ModuleOptions moduleOptions() {
    return new ModuleOptions(initArgs, environment);
  }

  Cryptoki loadModule() {
    return seam.apply(NativeCryptoki.load(uri.module(base)));
  }

  private TokenSettings copy(Consumer<TokenSettings> change) {
    TokenSettings copy = new TokenSettings(uri, base, pin);
    copy.initArgs = initArgs;
    copy.environment = environment;
    copy.sessions = sessions;
    copy.seam = seam;
    change.accept(copy);
    return copy;
  }
}
