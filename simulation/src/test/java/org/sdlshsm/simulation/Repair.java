package org.sdlshsm.simulation;

import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/**
 * Brings both links back from any state, by "Recovering a store" in docs/sdls.md and "Changing a
 * link's key" in docs/extended-procedures.md. It runs a command on board only if the spacecraft's
 * own store has gone back.
 */
final class Repair {
  private static final int FIRST_FREE = 300;

  private Repair() {}

  static void run(Mission mission) {
    List<End> cut = cut(mission);
    if (cut.isEmpty()) {
      return;
    }
    mission.tally.count("links brought back");

    if (mission.spacecraft.hasLostRecords) {
      recover(mission.spacecraft);
    }
    if (mission.ground.hasLostRecords) {
      recover(mission.ground);
      cut = List.of(End.values());
    }
    mission.spacecraft.startGateway();
    mission.ground.startGateway();
    cut.forEach(sender -> renew(mission, sender, 0));
    cut = cut(mission);
    if (!cut.isEmpty()) {
      // On a busy machine --send may have run out of time. The other way waits for nothing.
      mission.tally.count("links brought back at the second try");
      mission.ground.stopGateway();
      cut.forEach(sender -> renew(mission, sender, 1));
      if (!cut(mission).isEmpty()) {
        throw new Violation(Violation.Kind.LINK_LOST, "no frame crosses under new keys and SAs");
      }
    }
    mission.advice.forget();
  }

  /** "Restoring" in docs/recovery.md, from step 6: as far as learning what the spacecraft has. */
  static void recoverAndReconcile(Mission mission) {
    Stream.of(mission.spacecraft, mission.ground)
        .filter(one -> one.awaitsRecovery)
        .forEach(Repair::recover);
    mission.direct("sdls ep reconcile", Weather.CLEAR);
  }

  /** Moves a link to a Key ID and an SPI that nothing has had. */
  private static void renew(Mission mission, End sender, int attempt) {
    int free = FIRST_FREE + 4 * mission.step() + 2 * attempt + sender.ordinal();
    String sa = Sa.options(sender.link, free);
    Stream.of(
            "otar --master 1 --keys " + free,
            "activate " + free,
            "create-sa " + sa + " --algorithm aes-gcm --window 1000",
            "rekey-sa " + sa + " --key " + free,
            "start-sa " + sa + " --channels 0")
        .forEach(words -> mission.direct("sdls ep " + words, Weather.CLEAR, Mission.PATIENT));
  }

  private static List<End> cut(Mission mission) {
    return Stream.of(End.values()).filter(sender -> !mission.crosses(sender)).toList();
  }

  /** Takes the store back if need be, and puts the SAs that carry PDUs to work. */
  private static void recover(Station station) {
    station.stopGateway();

    if (station.run("sdls recover").err().contains("is damaged")) {
      station.did(station.database.delete());
      station.hasLostStore = true;
      station.run("sdls recover");
    }
    station.keys().stream()
        .filter(key -> Keys.RESERVED.contains(key.id()) && key.state().equals(Key.PRE_ACTIVE))
        .forEach(key -> station.run("keyloader activate " + key.id()));
    for (Sa sa : station.sas()) {
      boolean behind =
          sa.link().equals(station.end.link) && !station.beyondDoubt(sa).equals(sa.next());
      if (sa.spi() == Sa.CARRIER && (sa.inDoubt() || behind)) {
        station.setCounter(sa, station.beyondDoubt(sa));
      }
    }
    if (station.end == End.SPACECRAFT) {
      station.run(otarCounterCommand());
    }
    station.awaitsRecovery = false;
  }

  /** The Initiator counts in microseconds, so the present time is beyond doubt. */
  static String otarCounterCommand() {
    long now = TimeUnit.MILLISECONDS.toMicros(System.currentTimeMillis());
    return "sdls ep otar-counter --master 1 --last " + Long.toHexString(now);
  }
}
