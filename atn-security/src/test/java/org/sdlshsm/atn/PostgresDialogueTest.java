package org.sdlshsm.atn;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.sdlshsm.atn.pdu.Name;
import org.sdlshsm.testing.TestPostgres;

/** The same dialogues, with each entity's store on PostgreSQL. */
@Tag("long")
class PostgresDialogueTest extends DialogueTest {
  @Override
  String store(Name name) throws IOException {
    TestPostgres server = TestPostgres.shared();
    Files.writeString(folder.resolve("password.txt"), TestPostgres.PASSWORD);
    return server.url(server.newSchema()) + "\nstore-password-source: file:password.txt";
  }

  /** There is no file to copy here, so this starts from what recovery does. */
  @Test
  @Override
  void aRestoredStoreAcceptsNothingAgainEvenAfterRecovery() throws IOException {
    byte[] request = loginRequest();
    assertThat(offer(cm, request)).isPresent();
    cm.forgetLogins();
    assertRejected("has forgotten", () -> offer(cm, request));
  }
}
