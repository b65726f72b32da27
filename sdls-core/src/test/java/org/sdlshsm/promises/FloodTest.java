package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.EnumMap;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.sdlshsm.Bench;
import org.sdlshsm.api.Status;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.TokenKind;

/** Promise 6: forged frames without end grow neither the process nor the store. */
class FloodTest {
  private static final int BATCH = 1000;
  private static final long MIB = 1 << 20;

  /** SQLite starts its log again after 1,000 pages. */
  private static final long LONGEST_LOG = 5 * MIB;

  @TempDir Path folder;

  @Test
  void aFloodGrowsNothing() {
    flood(TokenKind.SOFTHSM, 30_000);
  }

  @Tag("long")
  @ParameterizedTest
  @EnumSource
  void aLongFloodGrowsNothing(TokenKind kind) {
    flood(kind, Integer.getInteger("forgeries", 10_000_000));
  }

  private void flood(TokenKind kind, int frames) {
    Bench bench =
        Bench.create(kind, folder)
            .load(Bench.aes(128, Wire.KEY))
            .configure("links:\n" + Wire.receives("down", Wire.GCM));
    // With the heap resident from the start, what the process gains is native memory.
    Program java = Program.java(FloodTest.class, "-Xms32m", "-Xmx32m", "-XX:+AlwaysPreTouch");
    System.out.print(
        kind + ": " + java.patience(Duration.ofHours(2)).run(bench.file(), frames).exited(0).out());
  }

  /** In octets. */
  private record Sizes(long heap, long resident, long store, long log) {
    static Sizes of(Site site) throws IOException {
      long pages =
          site.store().read(tx -> tx.one("PRAGMA page_count", row -> row.number("page_count")));
      long resident = residentNow();
      System.gc();
      return new Sizes(
          Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory(),
          resident,
          pages * 4096,
          Files.size(Path.of(site.store().name() + "-wal")));
    }

    private static long residentNow() throws IOException {
      Path status = Path.of("/proc/self/status");
      String kib =
          Files.exists(status)
              ? Files.readString(status).replaceFirst("(?s).*VmRSS:\\s*(\\d+).*", "$1")
              : Program.external("ps").run("-o", "rss=", "-p", ProcessHandle.current().pid()).out();
      return 1024 * Long.parseLong(kib.strip());
    }
  }

  /** The flooded station, which has a process to itself so that it can be measured. */
  public static void main(String[] arguments) throws IOException {
    int frames = Integer.parseInt(arguments[1]);
    Random random = new Random(6);
    Map<Status, Integer> verdicts = new EnumMap<>(Status.class);
    try (Site site = Site.open(StationFile.read(Path.of(arguments[0]), Map.of()))) {
      Sizes early = null;
      for (int done = 0; done < frames; done += BATCH) {
        early = done == frames / 10 ? Sizes.of(site) : early;
        site.link("down")
            .run(
                StationCase.frames(done + 1, done + BATCH, number -> Wire.forged(random)),
                false,
                result -> verdicts.merge(result.status(), 1, Integer::sum));
      }
      Sizes late = Sizes.of(site);
      System.out.printf("%s; after a tenth %s; at the end %s%n", verdicts, early, late);
      assertThat(verdicts).containsOnlyKeys(Status.BAD_MAC, Status.MALFORMED, Status.INVALID_SPI);
      assertThat(late.heap() - early.heap()).as("the heap's growth").isLessThan(MIB / 2);
      assertThat(late.resident() - early.resident()).as("native growth").isLessThan(16 * MIB);
      assertThat(late.store() - early.store()).as("the store's growth").isLessThan(MIB / 16);
      assertThat(late.log()).as("the write-ahead log").isLessThan(LONGEST_LOG);
      assertThat(StationCase.run(site, "down", Wire.gcm(1)).status()).isEqualTo(Status.ACCEPTED);
    }
  }
}
