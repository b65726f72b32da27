package org.sdlshsm.operator;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.Ran;
import org.sdlshsm.testing.TokenKind;

/** Real processes, with real pipes and signals. */
@Timeout(value = 3, unit = TimeUnit.MINUTES, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class ProcessesTest {
  private static final int HALF_WINDOW = 100;
  private static final int KILLED = 137;
  private static final int TERMINATED = 143;

  @TempDir Path folder;
  private final List<Process> started = new CopyOnWriteArrayList<>();
  private final Random random = new Random(3);

  @AfterEach
  void endProcesses() {
    started.forEach(process -> process.destroyForcibly().onExit().join());
  }

  @Test
  @Tag("long")
  void killedRunsRepeatNoIvStayInTheWindowAndDeliverNothingTwice() throws Exception {
    End.Pair ends = End.Pair.create(folder);
    ByteArrayOutputStream link = new ByteArrayOutputStream();
    for (int round = 0; round < 3; round++) {
      byte[] plain = Frames.run(round * 100_000, round * 100_000 + 20_000);
      link.write(
          killMidStream(ends.sender(), "apply", plain, End.SECURED, 1000 + random.nextInt(1000)));
    }
    link.write(ends.sender().apply(Frames.tc(999_999)));
    byte[] secured = link.toByteArray();

    long last = 0;
    for (int at = 0; at < secured.length; at += End.SECURED) {
      long iv = ByteBuffer.wrap(secured).getLong(at + 11);
      assertThat(iv - last).as("the step after IV %d", last).isBetween(1L, HALF_WINDOW + 1L);
      last = iv;
    }

    // Each run is offered the whole stream again, as a recorder's owner could.
    ByteArrayOutputStream delivered = new ByteArrayOutputStream();
    for (int round = 0; round < 2; round++) {
      delivered.write(
          killMidStream(ends.receiver(), "process", secured, End.PLAIN, 1 + random.nextInt(200)));
    }
    Program receiver = ends.receiver().sdls();
    delivered.write(receiver.stdin(secured).run("process", "--link", "l").exited(1).octets());
    ByteBuffer frames = ByteBuffer.wrap(delivered.toByteArray());
    assertThat(
            IntStream.range(0, frames.limit() / End.PLAIN)
                .map(i -> frames.getInt(i * End.PLAIN + 5)))
        .isSorted()
        .doesNotHaveDuplicates()
        .endsWith(999_999);
  }

  /** Kills the command once it has written this many frames, and returns all that it wrote. */
  private byte[] killMidStream(End end, String command, byte[] input, int length, int frames)
      throws Exception {
    Process process = start(end, command, "--link", "l", "--report", "r");
    // The input stays open, so only the kill can end the run.
    CompletableFuture<Void> feeder =
        CompletableFuture.runAsync(() -> feed(process, input), work -> new Thread(work).start());
    byte[] first = process.getInputStream().readNBytes(frames * length);
    process.toHandle().destroyForcibly();
    byte[] written = Octets.join(first, process.getInputStream().readAllBytes());
    assertThat(process.waitFor()).isEqualTo(KILLED);
    feeder.join();
    long reported =
        Files.readAllLines(folder.resolve("r")).stream()
            .filter(line -> line.contains("\"accepted\""))
            .count();
    assertThat(reported).isLessThanOrEqualTo(written.length / length);
    return Arrays.copyOf(written, written.length / length * length);
  }

  @Test
  void aLoneFrameGoesOutAtOnceAndAKillThenLosesNothing() throws Exception {
    End.Pair ends = End.Pair.create(folder);
    Process process = start(ends.receiver(), "process", "--link", "l");
    byte[] first = ends.sender().apply(Frames.tc(0));
    feed(process, first);
    assertThat(process.getInputStream().readNBytes(End.PLAIN)).isEqualTo(Frames.tc(0));

    Ran rival = ends.receiver().sdls().stdin(first).run("process", "--link", "l", "-o", "out");
    assertThat(rival.exited(3).err()).contains("in use by process " + process.pid());
    assertThat(folder.resolve("out")).doesNotExist();

    process.destroyForcibly().waitFor();
    Program again =
        ends.receiver().sdls().stdin(Octets.join(first, ends.sender().apply(Frames.tc(1))));
    assertThat(again.run("process", "--link", "l").exited(1).octets()).isEqualTo(Frames.tc(1));
  }

  @Test
  void aKillLeavesNoNativeCodeInTheTemporaryFolder() throws Exception {
    End sender = End.Pair.create(folder).sender();
    Path temporary = Files.createDirectory(folder.resolve("temporary"));
    Process process =
        sender.process("-Djava.io.tmpdir=" + temporary).builder("apply", "--link", "l").start();
    started.add(process);
    feed(process, Frames.tc(0));
    assertThat(process.getInputStream().readNBytes(End.SECURED)).hasSize(End.SECURED);

    process.destroyForcibly().waitFor();

    assertThat(temporary).isEmptyDirectory();
  }

  @Test
  void nativeCodeThatCannotBeUnpackedIsNotTakenForADamagedStore() throws Exception {
    End sender = End.Pair.create(folder).sender();

    Ran ran = sender.process("-Dorg.sqlite.tmpdir=" + folder.resolve("none")).run("sa", "list");

    assertThat(ran.exited(3).err())
        .startsWith("error: cannot load SQLite's native code")
        .contains("java.io.tmpdir")
        .hasLineCount(1);
  }

  @Test
  void sigtermMidStreamGivesTheReservationBack() throws Exception {
    End sender = End.Pair.create(TokenKind.SOFTHSM, folder, End.TC.replace("200", "max")).sender();
    Files.write(folder.resolve("in"), Frames.run(0, 100_000));
    Process process = start(sender, "apply", "--link", "l", "in");
    int first = process.getInputStream().readNBytes(5000 * End.SECURED).length;

    process.toHandle().destroy();

    int frames = (first + process.getInputStream().readAllBytes().length) / End.SECURED;
    assertThat(process.waitFor()).isEqualTo(TERMINATED);
    assertThat(frames).isLessThan(100_000);
    assertThat(sender.next()).isEqualTo(frames + 1);
    assertThat(folder.resolve("err"))
        .content()
        .contains("Stopped by a signal", frames + " accepted");
  }

  @Test
  void sigtermEndsARunThatWaitsForInput() throws Exception {
    End sender = End.Pair.create(folder).sender();
    Process process = start(sender, "apply", "--link", "l");
    feed(process, Frames.run(0, 50));
    process.getInputStream().readNBytes(50 * End.SECURED);

    process.toHandle().destroy();

    assertThat(process.waitFor()).isEqualTo(TERMINATED);
    assertThat(folder.resolve("err")).content().contains("50 frames: 50 accepted");
    assertThat(sender.next()).isEqualTo(51);
  }

  @Test
  void aClosedPipeStopsTheRunAtOnce() throws Exception {
    End sender = End.Pair.create(folder).sender();
    Process process = start(sender, "apply", "--link", "l");
    process.getInputStream().close();
    feed(process, Frames.run(0, 1000));

    assertThat(process.waitFor()).isEqualTo(141);
    assertThat(sender.next()).isEqualTo(2);
  }

  @Test
  void inputLargerThanTheHeapStreamsThrough() throws Exception {
    End.Pair ends = End.Pair.create(folder);
    Process process = start(ends.receiver(), "process", "--link", "l");
    byte[] junk = new byte[1 << 20];
    Arrays.fill(junk, (byte) 0xff);
    for (int i = 0; i < 48; i++) {
      feed(process, junk);
    }
    feed(process, ends.sender().apply(Frames.tc(0)));
    process.getOutputStream().close();

    assertThat(process.getInputStream().readAllBytes()).isEqualTo(Frames.tc(0));
    assertThat(process.waitFor()).isEqualTo(1);
    assertThat(folder.resolve("err"))
        .content()
        .contains((48 << 20) + " octets skipped", "2 frames");
  }

  private Process start(End end, Object... arguments) throws IOException {
    Process process =
        end.process("-Xmx32m")
            .builder(arguments)
            .redirectError(Redirect.to(folder.resolve("err").toFile()))
            .start();
    started.add(process);
    return process;
  }

  /** Returns false if the process has stopped reading. */
  private static boolean feed(Process process, byte[] input) {
    try {
      process.getOutputStream().write(input);
      process.getOutputStream().flush();
      return true;
    } catch (IOException e) {
      return false;
    }
  }
}
