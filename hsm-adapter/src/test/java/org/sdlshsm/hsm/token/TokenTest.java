package org.sdlshsm.hsm.token;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_EXTRACTABLE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_LABEL;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_TOKEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VALUE;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.hsm.cryptoki.Template;
import org.sdlshsm.testing.Interposer;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

class TokenTest {
  private static final KeySpec SIGNER =
      new KeySpec("signer", KeySpec.Kind.AES, Set.of(KeySpec.Use.SIGN), false);

  @TempDir Path folder;

  @ParameterizedTest
  @EnumSource
  void storedKeyAndItsCopyAreUnreadableAndKeepToTheirRole(TokenKind kind) {
    try (Token token = Token.open(TokenFixture.settings(kind, folder));
        Session session = token.session()) {
      token.keys().generate(SIGNER, 32);
      assertThat(token.keys().faults(SIGNER)).isEmpty();
      for (SealedKey key : List.of(token.keys().open("signer"), token.keys().openCopy("signer"))) {
        Template read =
            token.manage(
                "reading",
                c ->
                    c.cryptoki.attributes(
                        c.management, key.handleOn(c), CKA_VALUE, CKA_EXTRACTABLE));
        assertThat(read.values()).isEqualTo(Map.of(CKA_EXTRACTABLE, false));
        assertThatThrownBy(() -> session.ctr(key, new byte[16], new byte[16], 0, 16))
            .isInstanceOf(TokenException.class);
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void closingAKeyDestroysItsSessionCopy(TokenKind kind) {
    try (Token token = Token.open(TokenFixture.settings(kind, folder));
        Session session = token.session()) {
      Template copies = Template.EMPTY.with(CKA_TOKEN, false).with(CKA_LABEL, "k");
      SealedKey key = TokenFixture.aes(token, "k", Octets.random(new Random(1), 32));
      session.mac(key, MacAlgorithm.AES_CMAC, new byte[1]);
      assertThat(token.<long[]>manage("finding", c -> c.cryptoki.findObjects(c.management, copies)))
          .hasSize(1);
      key.close();
      assertThat(token.<long[]>manage("finding", c -> c.cryptoki.findObjects(c.management, copies)))
          .isEmpty();
      assertThat(token.keys().labels("")).containsExactly("k");
    }
  }

  @ParameterizedTest
  @EnumSource
  void keyThatTheTokenLeftExtractableIsDestroyed(TokenKind kind) {
    Interposer lax =
        (method, arguments, real) -> {
          if (method.equals("generateKey")) {
            arguments[2] = ((Template) arguments[2]).with(CKA_EXTRACTABLE, true);
          }
          return real.get();
        };
    try (Token token = TokenFixture.open(kind, folder, lax)) {
      assertThatThrownBy(() -> token.keys().generate(SIGNER, 32))
          .hasMessageContaining("CKA_EXTRACTABLE is true");
      assertThat(token.keys().labels("")).isEmpty();
    }
  }

  @ParameterizedTest
  @EnumSource
  void wrongPinIsTriedOnceAndNeverShown(TokenKind kind) {
    AtomicInteger logins = new AtomicInteger();
    Interposer counter =
        (method, arguments, real) -> {
          logins.addAndGet(method.equals("login") ? 1 : 0);
          return real.get();
        };
    TestTokens tokens = TestTokens.create(kind, folder, "unit");
    TokenSettings settings =
        TokenFixture.settings(tokens, "unit", "not-the-pin")
            .withSeam(real -> counter.on(Cryptoki.class, real));
    assertThatThrownBy(() -> Token.open(settings))
        .hasMessageContaining("refused the PIN")
        .message()
        .doesNotContain("not-the-pin");
    assertThat(logins).hasValue(1);
  }

  @ParameterizedTest
  @EnumSource
  void twoTokensOfOneModuleStayApart(TokenKind kind) {
    TestTokens tokens = TestTokens.create(kind, folder, "ground", "space");
    try (Token ground = Token.open(TokenFixture.settings(tokens, "ground", TestTokens.PIN));
        Token space = Token.open(TokenFixture.settings(tokens, "space", TestTokens.PIN))) {
      ground.marks().replace("note", "first");
      ground.marks().replace("note", "second");
      assertThat(ground.marks().read("note")).containsExactly("second");
      assertThat(space.marks().read("note")).isEmpty();
    }
  }

  @Test
  void missingOrAmbiguousTokenListsWhatThereIs() {
    TestTokens tokens = TestTokens.create(TokenKind.SOFTHSM, folder, "ground", "space");
    assertThatThrownBy(() -> Token.open(TokenFixture.settings(tokens, "gound", TestTokens.PIN)))
        .hasMessageContainingAll("no token matches pkcs11:token=gound", "'ground'", "'space'");
    TokenSettings any =
        new TokenSettings(TokenUri.parse("pkcs11:?module-name=softhsm2"), folder, token -> null)
            .withSoftHsmConf(tokens.softHsmConf());
    assertThatThrownBy(() -> Token.open(any)).hasMessageContaining("add token= or serial=");
  }

  @Test
  void fileThatIsNoModuleIsNamed() throws IOException {
    Files.writeString(folder.resolve("junk.so"), "junk");
    for (String file : List.of("junk.so", "absent.so")) {
      TokenSettings settings =
          new TokenSettings(TokenUri.parse("pkcs11:?module-path=" + file), folder, token -> null);
      assertThatThrownBy(() -> Token.open(settings))
          .isInstanceOf(TokenException.class)
          .hasMessageContainingAll(file, "module-path");
    }
  }

  @Test
  void softHsmTokenIsMadeOnceForALabel() {
    TestTokens tokens = TestTokens.create(TokenKind.SOFTHSM, folder);
    Runnable make =
        () ->
            SoftHsm.createToken(
                Modules.find("softhsm2"),
                tokens.softHsmConf(),
                "made",
                "officer".toCharArray(),
                "pïn-1".toCharArray());
    make.run();
    try (Token token = Token.open(TokenFixture.settings(tokens, "made", "pïn-1"))) {
      assertThat(token.info().label()).isEqualTo("made");
    }
    assertThatThrownBy(make::run).hasMessageContaining("exists already");
  }
}
