package org.sdlshsm.keyloader;

import static org.assertj.core.api.Assertions.assertThat;
import static org.sdlshsm.keyloader.Custody.components;
import static org.sdlshsm.keyloader.Custody.kcv;
import static org.sdlshsm.keyloader.Custody.xor;

import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.Ran;
import org.sdlshsm.testing.TokenKind;

/** Promise 7 for a ceremony: wherever its process dies, the next start finds all or nothing. */
class CeremonyKillTest {
  private static final List<byte[]> PARTS = components(3, 64);

  @TempDir Path folder;
  private Custody station;
  private final Map<Integer, String> loaded = new HashMap<>();

  /** Dies at a step of loading a new Key ID, and checks what is left. Returns the exit code. */
  private int dieAt(int step, boolean fromStart) {
    Ran ran =
        Program.java(Doomed.class, "-Dstep=" + step, "-DfromStart=" + fromStart)
            .in(folder)
            .stdin(Custody.lines(PARTS))
            .run(Custody.words("load --type master --components 3 --id " + loaded.size()));
    assertThat(ran.exit()).as(ran.err()).isIn(0, Doomed.KILLED);
    Map<Integer, String> now = station.keys();
    if (now.size() > loaded.size()) {
      loaded.put(loaded.size(), kcv(xor(PARTS)));
    }
    assertThat(now).as("after step %d", step).isEqualTo(loaded);
    return ran.exit();
  }

  @Test
  void aKillAfterEitherHalfLeavesNothingAndOneAfterTheCommitLeavesTheKey() throws IOException {
    station = new Custody(TokenKind.SOFTHSM, folder);
    assertThat(dieAt(1, false)).isEqualTo(Doomed.KILLED);
    assertThat(dieAt(3, false)).isEqualTo(Doomed.KILLED);
    assertThat(loaded).isEmpty();
    assertThat(station.audit()).contains("clean-up");
    assertThat(dieAt(4, false)).isEqualTo(Doomed.KILLED);
    assertThat(loaded).hasSize(1);
  }

  @Tag("long")
  @ParameterizedTest
  @EnumSource
  void aKillAtEachStepLeavesTokenAndStoreInAgreement(TokenKind kind) throws IOException {
    station = new Custody(kind, folder);
    int step = 0;
    while (dieAt(step, true) == Doomed.KILLED) {
      step++;
    }
    assertThat(loaded.size()).as("kills on both sides of the commit").isBetween(2, step - 4);
  }
}
