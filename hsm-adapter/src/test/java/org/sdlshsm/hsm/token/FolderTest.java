package org.sdlshsm.hsm.token;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.testing.Retry;

/** A real SoftHSM2 token whose files go away and return, as on a mount that drops. */
class FolderTest extends FickleCase {
  @ParameterizedTest
  @ValueSource(strings = {"all tokens", "the token", "its files"})
  void tokenIsUnavailableAndThenWholeAgain(String what) throws IOException {
    open(settings());
    token.marks().replace("mark", "1");
    Path all = tokens.folder().resolve("softhsm");
    List<Path> paths =
        switch (what) {
          case "all tokens" -> List.of(all);
          case "the token" -> list(all);
          default -> list(list(all).get(0));
        };
    for (Path path : paths) {
      Files.move(path, folder.resolve(path.getFileName()));
    }
    assertThatThrownBy(() -> token.marks().read("mark"))
        .hasMessageContainingAll("token 'unit' is unavailable", "folder");
    // Past the first finalisation, after which the module knows nothing of the token.
    Retry.untilItPasses(
        () -> {
          assertThatThrownBy(() -> token.keys().labels("")).isInstanceOf(TokenException.class);
          assertThat(hsm.count("initialize")).isGreaterThan(1);
        });
    assertThat(token.health().state()).isEqualTo(TokenHealth.State.DOWN);

    for (Path path : paths) {
      Files.move(folder.resolve(path.getFileName()), path, StandardCopyOption.REPLACE_EXISTING);
    }
    assertThat(Retry.untilItGives(() -> token.marks().read("mark"))).containsExactly("1");
    mac();
    token.marks().replace("mark", "2");
    assertThat(token.marks().read("mark")).containsExactly("2");
  }

  @Test
  void idleTokenFindsOutBothByItself() throws IOException {
    open(settings());
    Path all = tokens.folder().resolve("softhsm");
    Files.move(all, folder.resolve("away"));
    tickUntil(TokenHealth.State.DOWN);
    Files.move(folder.resolve("away"), all);
    tickUntil(TokenHealth.State.UP);
    assertThat(token.keys().labels("")).containsExactly("k");
  }

  private void tickUntil(TokenHealth.State state) {
    Retry.untilItPasses(
        () -> {
          token.tick();
          assertThat(token.health().state()).isEqualTo(state);
        });
  }

  private static List<Path> list(Path parent) throws IOException {
    try (Stream<Path> paths = Files.list(parent)) {
      return paths.toList();
    }
  }
}
