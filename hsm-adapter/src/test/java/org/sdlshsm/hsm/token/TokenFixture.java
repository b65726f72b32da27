package org.sdlshsm.hsm.token;

import java.nio.file.Path;
import java.util.Set;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.testing.Interposer;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/** Opens test tokens for the adapter's tests. */
final class TokenFixture {
  static final String LABEL = "unit";
  static final Set<KeySpec.Use> TRAFFIC =
      Set.of(KeySpec.Use.ENCRYPT, KeySpec.Use.DECRYPT, KeySpec.Use.SIGN);

  private TokenFixture() {}

  static TokenSettings settings(TokenKind kind, Path folder) {
    return settings(TestTokens.create(kind, folder, LABEL), LABEL, TestTokens.PIN);
  }

  static TokenSettings settings(TestTokens tokens, String label, String pin) {
    TokenSettings settings =
        new TokenSettings(
            TokenUri.parse(tokens.uri(label)), tokens.folder(), token -> pin.toCharArray());
    return tokens
        .initArgs()
        .map(settings::withInitArgs)
        .orElse(settings.withSoftHsmConf(tokens.softHsmConf()));
  }

  static Token open(TokenKind kind, Path folder, Interposer interposer) {
    return Token.open(settings(kind, folder).withSeam(real -> interposer.on(Cryptoki.class, real)));
  }

  static SealedKey aes(Token token, String label, byte[] value) {
    token.keys().create(new KeySpec(label, KeySpec.Kind.AES, TRAFFIC, false), value);
    return token.keys().openCopy(label);
  }
}
