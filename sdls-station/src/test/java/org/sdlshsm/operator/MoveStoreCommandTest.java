package org.sdlshsm.operator;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.testing.TestPostgres;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

class MoveStoreCommandTest {
  @TempDir Path folder;
  private final TestPostgres server = TestPostgres.shared();
  private final String url = server.url(server.newSchema());
  private End end;

  @BeforeEach
  void makeStation() throws IOException {
    end =
        new End(TestTokens.create(TokenKind.SOFTHSM, folder, "a"), "a", folder)
            .configure("send", End.TC)
            .load(128, End.KEY);
    Files.writeString(folder.resolve("password.txt"), TestPostgres.PASSWORD + "\n");
  }

  private void edit(String old, String changed) throws IOException {
    Files.writeString(end.file(), Files.readString(end.file()).replace(old, changed));
  }

  @Test
  void aStationMovesThereAndBackAndEachOldStoreRefuses() throws IOException {
    String onServer = "store: " + url + "\nstore-password-source: file:password.txt";
    end.apply(Frames.run(0, 5));
    assertThat(
            end.sdls()
                .run("move-store", url, "--password-source", "file:password.txt")
                .exited(0)
                .err())
        .contains("a.db now refuses");
    for (String command : List.of("sa list", "recover", "move-store other.db")) {
      assertThat(end.sdls().run((Object[]) command.split(" ")).exited(3).err())
          .contains("has been moved to jdbc:postgresql://");
    }

    edit("store: a.db", onServer);
    end.apply(Frames.run(0, 5));
    assertThat(end.next()).isEqualTo(11);
    // Only in a process of its own is a bare name a path with no folder.
    end.process().run("move-store", "a.db").exited(0);
    assertThat(end.sdls().run("sa", "list").exited(3).err()).contains("has been moved to", "a.db");

    edit(onServer, "store: a.db");
    end.apply(Frames.tc(0));
    assertThat(end.next()).isEqualTo(12);
  }

  @Test
  void aMoveThatCannotBeMadeLeavesTheStationWorking() {
    Map<String, String> advice =
        Map.of(
            url + "&password=" + TestPostgres.PASSWORD,
            "--password-source",
            "postgres://sdls:" + TestPostgres.PASSWORD + "@127.0.0.1/postgres",
            "write jdbc:postgresql://",
            "absent/a.db",
            "a folder that exists",
            "a.db",
            "already");
    advice.forEach(
        (target, text) ->
            assertThat(end.sdls().run("move-store", target).exited(2).err())
                .contains(text)
                .doesNotContain(TestPostgres.PASSWORD));
    assertThat(end.sdls().run("move-store", url).exited(3).err())
        .contains("$SDLS_STORE_PASSWORD")
        .hasLineCount(1);
    end.apply(Frames.tc(0));
    end.sdls().env("SDLS_STORE_PASSWORD", TestPostgres.PASSWORD).run("move-store", url).exited(0);
  }
}
