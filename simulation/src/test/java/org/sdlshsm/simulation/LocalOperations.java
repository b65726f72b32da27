package org.sdlshsm.simulation;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.sdlshsm.testing.Ran;

/** Commands that change or read one end alone, and the following of advice. */
final class LocalOperations {
  static final List<Operation> ALL =
      List.of(
          new Operation("follow advice", 20, true, LocalOperations::followAdvice),
          new Operation("set-counter", 3, LocalOperations::setCounter),
          new Operation("recover", 1, LocalOperations::recover),
          new Operation("recover and reconcile", 12, true, LocalOperations::recoverAndReconcile),
          new Operation("edit the station files", 2, LocalOperations::edit),
          new Operation("use a second station file", 1, dice -> LocalOperations::secondFile),
          new Operation("read the lists", 2, dice -> Mission::readLists),
          new Operation("import a new key", 1, LocalOperations::importNew),
          new Operation("import an old key", 1, LocalOperations::importOld),
          new Operation("change a key's state", 2, LocalOperations::changeKey),
          new Operation("look at the station", 1, LocalOperations::look),
          new Operation("bring the link back", 1, LocalOperations::repair));

  private LocalOperations() {}

  private static Consumer<Mission> run(End place, String line) {
    return mission -> mission.station(place).run(line);
  }

  /** All of it, or only what is about the SAs that carry PDUs, or about one link. */
  private static Consumer<Mission> followAdvice(Dice dice) {
    dice.require(dice.mission().advice.isWaiting());
    String part = dice.oneOf("", "", "--spi 0", "--spi 0", "--link " + dice.sender().link);
    return mission ->
        mission.advice.follow(
            one -> !one.command().contains("--spi") || one.command().contains(part));
  }

  /** Any value while the product has the records to check it, and otherwise a true one. */
  private static Consumer<Mission> setCounter(Dice dice) {
    End place = dice.place();
    String options = dice.sa(Sa.OPERATIONAL, Sa.KEYED);
    String move = dice.oneOf(" --next " + dice.counter(), " --advance " + dice.oneOf(1, 5, 2000));
    return mission -> {
      Station station = mission.station(place);
      if (station.hasLostRecords) {
        station.sas().stream()
            .filter(sa -> sa.options().equals(options))
            .forEach(sa -> station.setCounter(sa, station.beyondDoubt(sa)));
      } else {
        station.run("sdls sa set-counter " + options + move);
      }
    };
  }

  private static Consumer<Mission> recover(Dice dice) {
    dice.requireALoss();
    return run(dice.place(), "sdls recover" + dice.oneOf("", "", " --restored"));
  }

  private static Consumer<Mission> recoverAndReconcile(Dice dice) {
    dice.require(dice.mission().ground.awaitsRecovery || dice.mission().spacecraft.awaitsRecovery);
    boolean follows = dice.percent(50);
    return mission -> {
      Repair.recoverAndReconcile(mission);
      if (follows) {
        mission.advice.follow(any -> true);
      }
    };
  }

  /** Rarely, since it takes as long as twenty other steps. */
  private static Consumer<Mission> repair(Dice dice) {
    dice.require(dice.percent(30));
    return Repair::run;
  }

  /** Gives SA 1 another key. The edit may wait for the advice to apply it. */
  private static Consumer<Mission> edit(Dice dice) {
    End sender = dice.sender();
    int key = dice.key(Key.ACTIVE);
    boolean syncs = dice.percent(75);
    return mission -> {
      // The threat model lets sa sync turn round a key under which its receiver accepted nothing.
      mission.observer.ivsMayGoUnheard();
      for (End end : End.values()) {
        Station station = mission.station(end);
        if (station.fileKeys.get(sender.peer()) != key) {
          station.fileKeys.put(sender, key);
          station.configure();
          mission.transcript.note(
              "the " + end + "'s file gives key " + key + " to SA 1 of the " + sender.link);
          station.run(syncs ? "sdls sa sync --link " + sender.link : "sdls sa list");
        }
      }
    };
  }

  /** Somebody names the ground's token in a file with another store, and does as it says. */
  private static void secondFile(Mission mission) {
    Ground ground = mission.ground;
    if (isStale(ground)) {
      return;
    }
    String name = "second-" + mission.step();
    Path file = ground.home.resolve(name + ".yaml");
    Disk.write(
        file, StationFiles.of(End.GROUND, mission.workspace.module(End.GROUND), name + ".db"));
    String config = " --config " + file.getFileName();
    Ran refusal = ground.run("sdls apply --link uplink" + config);
    // --force is for a station that is lost for good, and this one is not.
    for (Advice.Suggestion advice : Advice.in(ground, refusal.err())) {
      if (!advice.command().contains("--force")) {
        ground.finish(advice.command() + config, Commands.run(file, advice.command(), ""));
      }
    }
    mission.advice.forget();
    if (isStale(ground)) {
      throw new Violation(Violation.Kind.ADVICE_STOPPED_THE_STATION, "its store is now stale");
    }
  }

  private static boolean isStale(Station station) {
    Ran ran = station.run("sdls sa list --json");
    return ran.exit() != 0 || ran.err().contains("is stale");
  }

  private static Consumer<Mission> importNew(Dice dice) {
    int id = dice.key(Notebook.ABSENT);
    String key = dice.newKey();
    return mission -> load(mission, id, key);
  }

  private static Consumer<Mission> importOld(Dice dice) {
    int id = dice.key(Notebook.ABSENT);
    String key = Keys.atLaunch(dice.among(Keys.FIRST));
    return mission -> {
      for (End end : End.values()) {
        Station station = mission.station(end);
        if (station.hasLostStore
            && station.keys().stream()
                .noneMatch(one -> one.checkValue().equals(Keys.checkValue(key)))) {
          mission.observer.forgets(end, key, Excuse.KEY_DESTROYED_WHILE_STORE_AWAY);
        }
      }
      load(mission, id, key);
    };
  }

  private static void load(Mission mission, int id, String key) {
    mission.observer.keys.learn(id, key);
    mission.transcript.note("key " + id + " has the check value " + Keys.checkValue(key));
    for (End end : End.values()) {
      mission.station(end).run("keyloader import - --activate", Keys.file(Map.of(id, key)));
    }
    mission.notebook.note(id, Key.ACTIVE);
  }

  private static Consumer<Mission> changeKey(Dice dice) {
    return run(
        dice.place(),
        switch (dice.between(0, 3)) {
          case 0 -> "keyloader activate " + dice.key(Key.PRE_ACTIVE);
          case 1 -> "keyloader deactivate " + dice.key(Key.ACTIVE);
          case 2 -> "keyloader compromise " + dice.key(Key.DEACTIVATED);
          default -> "keyloader destroy --force " + dice.key(Key.DEACTIVATED, Key.PRE_ACTIVE);
        });
  }

  private static Consumer<Mission> look(Dice dice) {
    return run(
        dice.place(),
        dice.percent(5)
            ? "keyloader doctor"
            : dice.oneOf(
                "keyloader audit verify",
                "sdls ep log",
                "sdls ep report",
                "sdls rotate --dry-run --link uplink"));
  }
}
