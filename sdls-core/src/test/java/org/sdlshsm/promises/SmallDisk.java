package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.sdlshsm.Bench;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/** The long part of {@link DiskTest}: a station on a tmpfs, in a mount namespace of its own. */
final class SmallDisk {
  private static final int BLOCK = 4096;
  private static final int MOST_FREE_BLOCKS = 100;

  private final Traffic traffic = new Traffic();
  private final Path disk;
  private final Bench bench;
  private int refusals;

  private SmallDisk(TokenKind kind, boolean tokenToo, Path folder) throws IOException {
    disk = Files.createDirectory(folder.resolve("disk"));
    Program.external("mount").run("-t", "tmpfs", "-o", "size=8m", "tmpfs", disk).exited(0);
    if (!tokenToo) {
      Files.createSymbolicLink(
          folder.resolve("craft.db"), Files.createFile(disk.resolve("craft.db")));
    }
    bench = Traffic.station(TestTokens.create(kind, tokenToo ? disk : folder, "craft"), "craft");
  }

  public static void main(String[] arguments) throws IOException {
    SmallDisk test =
        new SmallDisk(
            TokenKind.valueOf(arguments[0]),
            Boolean.parseBoolean(arguments[1]),
            Path.of(arguments[2]));
    for (int free = 0; free < MOST_FREE_BLOCKS; free++) {
      test.startWith(free);
      test.runWith(free);
    }
    assertThat(test.refusals).isGreaterThan(MOST_FREE_BLOCKS);
    test.startReadOnly();
    System.out.printf(
        "%s, token on the disk %s: filled %d times, and ran out in %d%n",
        arguments[0], arguments[1], 2 * MOST_FREE_BLOCKS, test.refusals);
  }

  private void startWith(int freeBlocks) throws IOException {
    whileFull(
        freeBlocks,
        () -> {
          try (Site site = bench.site()) {
            work(site);
          }
        });
    traffic.requireWorking(bench);
  }

  private void runWith(int freeBlocks) throws IOException {
    try (Site site = bench.site()) {
      traffic.requireWorking(site);
      whileFull(freeBlocks, () -> work(site));
      traffic.requireWorking(site);
    }
    traffic.requireWorking(bench);
  }

  private void work(Site site) {
    traffic.requireWorking(site);
    if (Sweep.held(site).stream().anyMatch(key -> key.id() == 300)) {
      site.keys().destroy(List.of(300));
    }
    site.keys().generate(List.of(300), KeyType.AES, 32, KeyState.PRE_ACTIVE);
    for (int frame = 0; frame < MOST_FREE_BLOCKS; frame++) {
      traffic.requireWorking(site);
    }
  }

  private void whileFull(int freeBlocks, Runnable work) throws IOException {
    long room = Files.getFileStore(disk).getUsableSpace();
    Path filler = Files.write(disk.resolve("filler"), new byte[(int) room - freeBlocks * BLOCK]);
    try {
      work.run();
    } catch (StoreException e) {
      assertThat(e).hasMessageContaining("space");
      refusals++;
    } catch (TokenException e) {
      assertThat(bench.tokens.folder()).as("the place of a token that said %s", e).startsWith(disk);
      refusals++;
    }
    Files.delete(filler);
  }

  private void startReadOnly() {
    Program.external("mount").run("-o", "remount,bind,ro", disk).exited(0);
    assertThatThrownBy(bench::site).isInstanceOfAny(StoreException.class, TokenException.class);
    Program.external("mount").run("-o", "remount,bind,rw", disk).exited(0);
    traffic.requireWorking(bench);
  }
}
