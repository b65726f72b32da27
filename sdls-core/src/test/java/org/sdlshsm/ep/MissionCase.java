package org.sdlshsm.ep;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.testing.TokenKind;

/** Gives each test a mission in a scratch folder, and closes it afterwards. */
abstract class MissionCase {
  @TempDir Path folder;
  Mission mission;
  End ground;
  End space;

  Mission start(TokenKind kind) {
    mission = Mission.create(kind, folder);
    ground = mission.ground;
    space = mission.space;
    return mission;
  }

  /** A SoftHSM2 mission with SA 1 up under key 128, and SA 2 down under key 129. */
  Mission start(String settings) {
    return start(TokenKind.SOFTHSM).configure(settings).withKeys(128, 129);
  }

  Outbox.Directive otar(Integer... ids) {
    return mission.initiator().otar(1, List.of(ids), null);
  }

  List<Finding> verify(Integer... ids) {
    return mission.deliver(mission.initiator().verify(List.of(ids)));
  }

  /** Puts an end's store back to before {@code meanwhile}, and recovers it. */
  static void forget(End end, Runnable meanwhile) throws IOException {
    Path copy = Path.of(end.bench.store() + ".old");
    end.close();
    Files.copy(end.bench.store(), copy);
    meanwhile.run();
    end.close();
    Files.move(copy, end.bench.store(), StandardCopyOption.REPLACE_EXISTING);
    end.site().recover();
  }

  /** A 96-bit ARSN or IV. */
  static String wide(long value) {
    return "%024x".formatted(value);
  }

  /** Create SA for the baseline's AES-GCM, with all else left at the usual. */
  static String createGcm(String tag, int spi) {
    return "%s 0068 %04x cc00 10 0101 00 00 0000 00 00".formatted(tag, spi);
  }

  @AfterEach
  void closeMission() {
    if (mission != null) {
      mission.close();
    }
  }
}
