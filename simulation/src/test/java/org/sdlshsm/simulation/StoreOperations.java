package org.sdlshsm.simulation;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import java.util.function.Consumer;

/** Backups, and every usual way in which a store goes back, away or elsewhere. */
final class StoreOperations {
  static final List<Operation> ALL =
      List.of(
          backup("copy the file", Backup.Kind.FILE, 3),
          backup("dump the store", Backup.Kind.DUMP, 3),
          backup("make a sealed backup", Backup.Kind.SEALED, 1),
          backup("take a snapshot of the spacecraft", Backup.Kind.SNAPSHOT, 1),
          restore("copy the file back", Backup.Kind.FILE, 3, StoreOperations::copyBack),
          restore(
              "copy the file back without the log",
              Backup.Kind.FILE,
              1,
              StoreOperations::copyBackAlone),
          restore("load the dump", Backup.Kind.DUMP, 3, StoreOperations::load),
          restore("restore onto a new token", Backup.Kind.SEALED, 1, StoreOperations::rebuild),
          restore("restore into a new store", Backup.Kind.SEALED, 1, StoreOperations::refill),
          restore(
              "reboot the spacecraft from its snapshot",
              Backup.Kind.SNAPSHOT,
              1,
              StoreOperations::reboot),
          new Operation("delete the store", 1, StoreOperations::delete),
          new Operation("move the store", 1, StoreOperations::move));

  private StoreOperations() {}

  private static Operation backup(String name, Backup.Kind kind, int weight) {
    return new Operation(
        name,
        weight,
        dice -> {
          End place =
              switch (kind) {
                case SEALED -> End.GROUND;
                case SNAPSHOT -> End.SPACECRAFT;
                default -> dice.place();
              };
          return mission -> make(mission.station(place), kind);
        });
  }

  private static void make(Station station, Backup.Kind kind) {
    Mission mission = station.mission;
    Path path = mission.workspace.mission().resolve("backups/" + mission.step());
    long made = mission.observer.now();
    if (kind == Backup.Kind.SEALED) {
      station.run("keyloader backup " + path);
    } else if (kind == Backup.Kind.SNAPSHOT) {
      station.did("cp -r . " + path);
      Disk.copyFiles(station.home, path);
    } else if (kind == Backup.Kind.DUMP) {
      station.did(station.database.dump(path));
    } else if (station.database instanceof Database.File file && Files.exists(file.path())) {
      station.did("cp " + file.address() + " " + path);
      Disk.copy(file.path(), path);
    }
    if (Files.exists(path)) {

      mission.backups.put(
          mission.step(),
          new Backup(kind, station.end, station.database, path, made, station.liveMark()));
    }
  }

  private static Operation restore(
      String name, Backup.Kind kind, int weight, BiConsumer<Station, Backup> method) {
    return new Operation(
        name,
        weight,
        dice -> {
          dice.requireALoss();
          Map<Integer, Backup> all = dice.mission().backups;
          int step =
              dice.recent(
                  all.keySet().stream().filter(one -> all.get(one).kind() == kind).toList());
          return mission ->
              Optional.ofNullable(mission.backups.get(step))
                  .ifPresent(
                      backup -> {
                        mission.station(backup.end()).beforeGoingBack();
                        method.accept(mission.station(backup.end()), backup);
                      });
        });
  }

  /** Nobody writes over the file of a store that is open, so a gateway that runs dies first. */
  private static void copyBack(Station station, Backup backup) {
    if (station.database instanceof Database.File file) {
      if (station instanceof Ground ground) {
        ground.killGateway();
      }
      station.did("cp " + backup.path() + " " + file.address());
      Disk.copy(backup.path(), file.path());
      station.wentBackTo(backup);
    }
  }

  private static void copyBackAlone(Station station, Backup backup) {
    copyBack(station, backup);
    if (station.database instanceof Database.File file) {
      station.did("rm -f " + file.address() + "-wal " + file.address() + "-shm");
      file.deleteLog();
    }
  }

  private static void load(Station station, Backup backup) {
    if (station.database.equals(backup.of())) {
      station.did(station.database.load(backup.path()));
      station.wentBackTo(backup);
    }
  }

  /** "Restoring" in docs/recovery.md, as far as the restore itself. */
  private static void rebuild(Station station, Backup backup) {
    Mission mission = station.mission;
    mission.ground.stopGateway();
    station.did("rm -r *; keyloader init");
    mission.workspace.blank(station.end);
    station.database = new Database.File(station.home.resolve("station.db"));
    station.configure();
    station.wentBack();
    Map<Integer, String> forms = new TreeMap<>();
    Keys.RESERVED.forEach(id -> forms.put(id, Keys.atLaunch(id)));
    station.run("keyloader import - --activate", Keys.file(forms));
    if (station.run("keyloader restore " + backup.path()).exit() != 0) {
      throw new Violation(Violation.Kind.LINK_LOST, "a sealed backup was not restored");
    }
  }

  /** "Only the store" in docs/recovery.md. */
  private static void refill(Station station, Backup backup) {
    station.mission.ground.stopGateway();
    delete(station);
    station.run("sdls recover");
    station.run("keyloader restore " + backup.path());
  }

  private static void reboot(Station station, Backup backup) {
    station.did("rm -r *; cp -r " + backup.path() + "/. .");
    Disk.replaceFolder(backup.path(), station.home);
    station.database = backup.of();
    station.configure();
    station.wentBack();
    station.mission.observer.forgets(
        station.end, backup.made(), Excuse.SNAPSHOT_OF_STORE_AND_TOKEN);
  }

  private static Consumer<Mission> delete(Dice dice) {
    dice.requireALoss();
    End place = dice.place();
    return mission -> delete(mission.station(place));
  }

  private static void delete(Station station) {
    station.beforeGoingBack();
    station.did(station.database.delete());
    station.hasLostStore = true;
    station.wentBack();
  }

  private static Consumer<Mission> move(Dice dice) {
    boolean toServer = dice.hasPostgres() && dice.percent(70);
    return mission -> move(mission, toServer);
  }

  /** "Moving a station" in docs/failover.md. */
  static void move(Mission mission, boolean toServer) {
    Ground ground = mission.ground;
    Database target =
        toServer
            ? Database.Schema.create()
            : new Database.File(ground.home.resolve("moved-" + mission.step() + ".db"));
    ground.stopGateway();
    if (ground.run("sdls move-store " + target.address()).exit() == 0) {
      ground.database = target;
      ground.configure();
    }
  }
}
