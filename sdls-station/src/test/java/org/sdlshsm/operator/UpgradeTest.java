package org.sdlshsm.operator;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.util.List;
import java.util.Map;
import java.util.Scanner;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.store.Store;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/** Opens the stores, tokens and backups that the first release wrote. */
class UpgradeTest {
  @TempDir Path folder;

  @ParameterizedTest(name = "on PostgreSQL: {0}")
  @ValueSource(booleans = {false, true})
  void anUpgradeThatIsKilledChangesNothingAndTheNextLosesNothing(boolean postgres)
      throws Exception {
    try (ReleasedMission mission = ReleasedMission.unpack(folder, postgres)) {
      Process upgrading =
          mission.start(Program.java(StopsAtItsCommit.class), "upgrade.log", mission.ground.file());
      Running.await(
          "it commits",
          () -> !upgrading.isAlive() || mission.read("upgrade.log").contains("committing"));
      assertThat(mission.read("upgrade.log")).contains("from version 1 to 2", "committing");
      ReleasedMission.stop(upgrading, true);
      assertThat(mission.groundSchema())
          .contains("version 1", "station.revision", "awaited.subject")
          .doesNotContain("sa.stamp");

      assertGoesOn(mission);
      assertThat(mission.groundSchema()).contains("version 2", "sa.stamp");
    }
  }

  /** Every record is there, no counter goes back, and the rotation and the OTAR can be finished. */
  static void assertGoesOn(ReleasedMission mission) throws IOException {
    End ground = mission.ground;
    End space = mission.space;
    for (End end : List.of(ground, space)) {
      assertThat(end.sdls().run("sa", "list", "--json").exited(0).out())
          .isEqualTo(mission.read(end.label() + "-sdls.json"));
      assertThat(end.keyloader().run("list", "--json").exited(0).out())
          .isEqualTo(mission.read(end.label() + "-keyloader.json"));
      end.keyloader().run("audit", "verify").exited(0);
    }
    assertThat(space.sdls().run("process", "--link", "up", "sent.bin").exited(1).err())
        .contains("5 replay");
    String otar =
        ground
            .sdls()
            .run("ep", "pending")
            .exited(0)
            .out()
            .lines()
            .filter(line -> line.contains("140"))
            .findFirst()
            .orElseThrow()
            .strip()
            .split("\\s+")[0];
    try (Running unusedSpace = Running.start(space);
        Running unusedGround = Running.start(ground)) {
      assertThat(ground.sdls().run("rotate", "--link", "up", "--linger", 0).exited(0).err())
          .contains("SA 3");
      ground.sdls().run("ep", "resend", otar, "--send").exited(0);
      ground.sdls().run("ep", "reconcile", "--send").exited(0);
    }
    byte[] frame =
        ground.sdls().stdin(Frames.tc(9)).run("apply", "--link", "up").exited(0).octets();
    assertThat(frame[6]).as("the SPI").isEqualTo((byte) 3);
    assertThat(space.sdls().stdin(frame).run("process", "--link", "up").exited(0).octets())
        .isEqualTo(Frames.tc(9));
  }

  @Test
  void aReleasedBackupRestoresOntoANewToken() throws IOException {
    try (ReleasedMission mission = ReleasedMission.unpack(folder, false)) {
      Path site = Files.createDirectory(folder.resolve("new"));
      End fresh = new End(TestTokens.create(TokenKind.SOFTHSM, site, "ground"), "ground", site);
      Files.writeString(
          fresh.file(),
          mission
              .read("ground.yaml")
              .replace(mission.ground.tokens().yaml("ground"), fresh.tokens().yaml("ground")));
      Program keyloader = fresh.keyloader();
      keyloader.run("import", ReleasedMission.writeKeys(site, List.of(128, 200, 201))).exited(0);
      assertThat(keyloader.run("restore", folder.resolve("backup.zip")).exited(0).err())
          .contains("brought back keys 129,140")
          .doesNotContain("could not come back", "upgrading");
      keyloader.run("audit", "verify").exited(0);
      assertThat(fresh.sdls().run("ep", "pending").exited(0).out()).contains("140");
      assertThat(fresh.sa().get("in-doubt").getAsBoolean()).isTrue();
    }
  }

  @Test
  void anUpgradeWaitsUntilNobodyElseHasTheFileOpen() throws Exception {
    try (ReleasedMission mission = ReleasedMission.unpack(folder, false)) {
      try (Connection other =
          DriverManager.getConnection("jdbc:sqlite:" + mission.ground.store())) {
        other.createStatement().execute("PRAGMA user_version");
        assertThat(mission.ground.sdls().run("sa", "list").exited(3).err())
            .contains("must be upgraded", "stop every process", "Nothing was changed");
      }
      assertThat(mission.groundSchema()).contains("version 1");
      mission.ground.sdls().run("sa", "list").exited(0);
    }
  }

  @Test
  void aReleasedColdBackupBesideTheLogOfALaterCrashIsRefused() throws Exception {
    try (ReleasedMission mission = ReleasedMission.unpack(folder, false)) {
      End ground = mission.ground;
      assertThat(mission.groundSchema()).contains("version 1");
      byte[] nightly = Files.readAllBytes(ground.store());
      Program apply = ground.sdls().stdin(Frames.tc(9));
      apply.run("apply", "--link", "up").exited(0);
      Path log = folder.resolve("ground.db-wal");
      byte[] ofACrash;
      try (Running unused = Running.start(ground)) {
        ofACrash = Files.readAllBytes(log);
      }
      Files.write(ground.store(), nightly);
      Files.write(log, ofACrash);
      assertThat(apply.run("apply", "--link", "up").exited(3).octets()).isEmpty();
    }
  }

  /** Opens a store, and waits to be killed when all but the commit of its upgrade is done. */
  static final class StopsAtItsCommit {
    private StopsAtItsCommit() {}

    public static void main(String[] arguments) {
      Store.open(
          StationFile.read(Path.of(arguments[0]), Map.of()).store(),
          commit -> {
            System.out.println("committing");
            new Scanner(System.in, StandardCharsets.US_ASCII).hasNext();
          });
    }
  }
}
