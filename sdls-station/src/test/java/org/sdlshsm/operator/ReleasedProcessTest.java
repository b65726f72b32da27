package org.sdlshsm.operator;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.Retry;
import org.sdlshsm.testing.Signals;

/** Upgrades beside the first release's own processes, which it builds from the Git history. */
@Tag("long")
class ReleasedProcessTest {
  @TempDir Path folder;

  /** With {@code -Dpack=FOLDER} it also writes the archives that {@link UpgradeTest} reads. */
  @ParameterizedTest(name = "on PostgreSQL: {0}")
  @ValueSource(booleans = {false, true})
  void anUpgradeIsRefusedBesideAReleasedGatewayAndIsThenForGood(boolean postgres) throws Exception {
    try (ReleasedMission mission = ReleasedMission.fly(folder, postgres)) {
      if (System.getProperty("pack") != null) {
        mission.pack(Path.of(System.getProperty("pack"), ReleasedMission.archive(postgres)));
      }
      Process gateway = mission.gateway(mission.ground, "again.log");
      assertThat(mission.ground.sdls().run("sa", "list").exited(3).err())
          .contains("must be upgraded", "stop every process");
      ReleasedMission.stop(gateway, false);
      assertThat(mission.groundSchema()).contains("version 1");

      UpgradeTest.assertGoesOn(mission);
      assertThat(Release.command("sdls", mission.ground).run("sa", "list").exited(3).err())
          .contains("schema version 2", "upgrade sdls-hsm");
    }
  }

  @Test
  void aReleasedOwnerAndStandbyThatWerePausedFailClosed() throws IOException {
    try (ReleasedMission mission = ReleasedMission.fly(folder, true)) {
      End ground = mission.ground;
      Process owner = mission.gateway(ground, "owner.log");
      End second = new End(ground.tokens(), "standby", folder);
      Files.copy(ground.file(), second.file());
      Process standby = mission.gateway(second, "standby.log");
      Signals.send(standby, "STOP");
      Signals.send(owner, "STOP");
      // The server ends their sessions, so nothing shows that they still run.
      Retry.untilItPasses(() -> ground.sdls().run("sa", "list").exited(0));
      Signals.send(standby, "CONT");
      Signals.send(owner, "CONT");

      for (String log : List.of("owner.log", "standby.log")) {
        Running.await(log + " tells", () -> mission.read(log).contains("upgrade its sdls-hsm"));
      }
      assertThat(mission.read("standby.log")).doesNotContain("runs from");
      assertThat(ground.sdls().run("sa", "list", "--json").exited(0).out())
          .isEqualTo(mission.read("ground-sdls.json"));
      ReleasedMission.stop(owner, false);
      ReleasedMission.stop(standby, false);
      UpgradeTest.assertGoesOn(mission);
    }
  }

  @ParameterizedTest(name = "on PostgreSQL: {0}")
  @ValueSource(booleans = {false, true})
  void aKillAtAnyMomentLeavesOneVersionOrTheOther(boolean postgres) throws Exception {
    Random random = new Random(Long.getLong("seed", 1));
    for (int round = 0; round < 15; round++) {
      Path own = Files.createDirectory(folder.resolve("round-" + round));
      try (ReleasedMission mission = ReleasedMission.unpack(own, postgres)) {
        List<String> before = mission.groundSchema();
        Program sdls = mission.ground.process();
        Process upgrading = mission.start(sdls, "upgrade.log", "sa", "list");
        Running.await(
            "it upgrades",
            () -> !upgrading.isAlive() || mission.read("upgrade.log").contains("upgrading"));
        LockSupport.parkNanos(random.nextInt(150_000_000));
        ReleasedMission.stop(upgrading, true);

        List<String> after = mission.groundSchema();
        assertThat(
                Retry.untilItGives(
                        () -> mission.ground.sdls().run("sa", "list", "--json").exited(0))
                    .out())
            .isEqualTo(mission.read("ground-sdls.json"));
        assertThat(after).isIn(before, mission.groundSchema());
      }
    }
  }
}
