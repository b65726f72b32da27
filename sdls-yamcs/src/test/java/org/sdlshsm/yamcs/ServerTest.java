package org.sdlshsm.yamcs;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.io.TempDir;

/** All that needs a running Yamcs, in one class so that it starts once. */
class ServerTest {
  static Ground ground;

  @BeforeAll
  static void start(@TempDir Path folder) throws Exception {
    ground = new Ground(folder);
  }

  @AfterEach
  void leaveNothingBehind() throws Exception {
    FaultyFactory.mend();
    ground.awaitToken();
    ground.events.clear();
    ground.history.clear();
    ground.radio.assertSilent();
    assertThat(ground.packets).isEmpty();
  }

  @AfterAll
  static void stop() {
    ground.close();
  }

  @Nested
  class Uplinks extends UplinkCases {}

  @Nested
  class Downlinks extends DownlinkCases {}

  @Nested
  class Management extends ManagementCases {}
}
