package org.sdlshsm.simulation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.gson.JsonObject;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.sdlshsm.testing.Folders;

/** Each check fails when it should, and a failure shrinks. */
class ChecksTest {
  private static Workspace workspace;

  @BeforeAll
  static void makeTokens() {
    workspace = new Workspace();
  }

  @AfterAll
  static void removeTokens() {
    workspace.close();
  }

  private static void fails(Violation.Kind kind, Consumer<Mission> steps) {
    try (Mission mission = new Mission(workspace, new Tally())) {
      assertThatThrownBy(() -> steps.accept(mission))
          .isInstanceOfSatisfying(
              Violation.class, violation -> assertThat(violation.kind).isEqualTo(kind));
    }
  }

  /** Takes an end's token and store back over {@code work}, without telling the observer. */
  private static void forgetting(Station station, Runnable work) {
    Path snapshot = station.home.resolveSibling("snapshot-" + station.mission.observer.now());
    Folders.copy(station.home, snapshot);
    work.run();
    Disk.replaceFolder(snapshot, station.home);
  }

  @Test
  void frameThatIsDeliveredTwiceIsFound() {
    fails(
        Violation.Kind.FRAME_DELIVERED_TWICE,
        mission -> {
          forgetting(mission.spacecraft, () -> mission.crosses(End.GROUND));
          mission.link.replay(mission.step(), End.GROUND);
        });
  }

  @Test
  void repeatedIvIsFoundUnderAKeyThatTheObserverLacks() {
    fails(
        Violation.Kind.IV_REPEATED,
        mission -> {
          mission.ground.run("keyloader generate 150 --activate").exited(0);
          mission.ground.fileKeys.put(End.GROUND, 150);
          mission.ground.configure();
          forgetting(mission.ground, () -> mission.crosses(End.GROUND));
          assertThat(mission.tally.of(Tally.UNKNOWN_KEY)).isOne();
          mission.crosses(End.GROUND);
        });
  }

  @Test
  void excuseCoversOnlyWhatWasForgotten() {
    fails(
        Violation.Kind.IV_REPEATED,
        mission -> {
          forgetting(mission.spacecraft, () -> mission.crosses(End.SPACECRAFT));
          mission.observer.forgets(End.SPACECRAFT, 0, Excuse.SNAPSHOT_OF_STORE_AND_TOKEN);
          forgetting(mission.spacecraft, () -> mission.crosses(End.SPACECRAFT));
          assertThat(mission.tally.of(Tally.EXCUSED)).isOne();
          mission.crosses(End.SPACECRAFT);
        });
  }

  @Test
  void confirmationOfALostDirectiveIsFound() {
    fails(
        Violation.Kind.FALSE_CONFIRMATION,
        mission -> {
          mission.direct("sdls ep deactivate 128", new Weather(Weather.Fate.DROPPED, 0));
          List<JsonObject> rows = mission.ground.rows("sdls ep pending --all");
          rows.forEach(row -> row.addProperty("outcome", "confirmed"));
          mission.confirmations.listed(rows);
        });
  }

  @Test
  void linkThatCannotBeBroughtBackIsFound() {
    fails(
        Violation.Kind.LINK_LOST,
        mission -> {
          mission.ground.run("keyloader deactivate 128 200").exited(0);
          Repair.run(mission);
        });
  }

  @Test
  void adviceIsFoundInQuotesOnLinesAndAfterColons() {
    String output =
        """
        error: the store is stale; see 'keyloader list', or run 'sdls recover'
          For those that should be in use: keyloader activate 128-129
        # SA 1 of link 'uplink' needs a new key; stored: 01
        sdls sa set-counter --link downlink --spi 1 --next HEX  # receiver; stored: 01
        """;
    assertThat(Advice.in(null, output))
        .extracting(Advice.Suggestion::command)
        .containsExactly(
            "sdls recover",
            "keyloader activate 128-129",
            "sdls sa set-counter --link downlink --spi 1 --next HEX",
            "sdls rotate --link uplink --spi 1");
  }

  @Test
  void searchFindsAPlantedFaultAndShrinksIt() {
    List<Operation> operations =
        List.of(
            new Operation("list", 1, true, dice -> mission -> mission.ground.run("keyloader list")),
            new Operation("send", 1, true, dice -> mission -> mission.crosses(End.GROUND)),
            new Operation(
                "send and forget",
                1,
                true,
                dice -> mission -> forgetting(mission.ground, () -> mission.crosses(End.GROUND))));
    Search search = new Search(1, 1, 1, 1, true, operations, Set.of(Violation.Kind.IV_REPEATED));
    ByteArrayOutputStream printed = new ByteArrayOutputStream();
    try (Simulation simulation = new Simulation(search)) {
      assertThat(simulation.run(new PrintStream(printed, true, StandardCharsets.UTF_8))).hasSize(1);
    }
    assertThat(printed.toString(StandardCharsets.UTF_8))
        .contains(
            "Shown: seed 1 fails in 2 steps: IV_REPEATED",
            "site-a$ sdls apply --format hex --link uplink")
        .doesNotContain("keyloader list");
  }
}
