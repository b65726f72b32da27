package org.sdlshsm.operator;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonParser;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.sdlshsm.testing.Ran;
import org.sdlshsm.testing.TokenKind;

class BenchCommandTest {
  @TempDir Path folder;

  @ParameterizedTest
  @EnumSource
  void measuresEachCountOfSessionsAndMovesNoCounter(TokenKind kind) throws IOException {
    End sender = End.Pair.create(kind, folder, End.TC).sender();
    long before = sender.next();

    Ran ran =
        sender.sdls().run("bench", "--seconds", "0.02", "--sessions", "2", "--json").exited(0);

    assertThat(JsonParser.parseString(ran.out()).getAsJsonArray().asList())
        .extracting(
            row ->
                row.getAsJsonObject().get("algorithm").getAsString()
                    + " "
                    + row.getAsJsonObject().get("sessions"))
        .containsExactly("aes-gcm 1", "aes-gcm 2", "aes-cmac 1", "aes-cmac 2");
    assertThat(ran.err()).contains("set token.sessions to", "A durable commit takes");
    assertThat(sender.next()).isEqualTo(before);
    assertThat(sender.sdls().run("bench", "--sessions", "0").exited(2).err()).contains("1 to 256");
  }
}
