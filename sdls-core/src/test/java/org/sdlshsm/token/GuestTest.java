package org.sdlshsm.token;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.Bench;
import org.sdlshsm.hsm.token.KeySpec;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.TokenKind;

/** The token tests leave a station's token as they found it. */
class GuestTest {
  @TempDir Path folder;

  @Test
  void nothingOfTheOwnersCanBeFoundUsedOrChanged() {
    Bench bench =
        Bench.create(TokenKind.SOFTHSM, folder)
            .load(Bench.aes(128, Octets.random(new Random(1), 32)));
    Guest guest = new Guest();
    try (Token token = Token.open(bench.config(guest).token())) {
      List<Runnable> trespasses =
          List.of(
              () -> token.keys().labels(""),
              () -> token.keys().destroy(List.of("sdls-generation-mark")),
              () ->
                  token
                      .keys()
                      .generate(new KeySpec("other", KeySpec.Kind.AES, Set.of(), false), 32),
              () -> token.changePin("another-pin".toCharArray()),
              () -> guest.around("initToken", new Object[0], () -> "reached"),
              () -> guest.around("destroyObject", new Object[] {1L, 2L}, () -> "reached"));
      trespasses.forEach(
          trespass -> assertThatThrownBy(trespass::run).hasMessageContaining("was stopped"));
    }
    try (Site site = bench.site()) {
      assertThat(site.store().staleness()).isEmpty();
      assertThat(site.token().keys().labels(""))
          .noneMatch("other"::equals)
          .anyMatch(label -> label.startsWith("sdls1-128-"));
    }
  }
}
