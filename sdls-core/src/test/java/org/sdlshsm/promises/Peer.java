package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import org.sdlshsm.Bench;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.ResultSink;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.engine.LinkEngine;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Program;

/** A station in a process of its own, on the link {@code link}, that runs until it is killed. */
final class Peer implements AutoCloseable {
  private static final int BATCH = 50;

  /** Slower than 20 frames a second. */
  private static final long SLOW_MILLIS = 55;

  private final Process process;
  private final BufferedReader lines;

  /** What the process does. */
  enum Task {
    /** Secures frames, and prints each. */
    SEND,
    /** Receives frames from a given number on, and prints each delivered number. */
    RECEIVE,
    /** Runs a {@link Rotation} from a given round on, and prints each round that is installed. */
    REKEY,
    /**
     * Secures a frame for each line of input, and prints its status and the open session copies.
     */
    ANSWER
  }

  Peer(Bench bench, Task task, boolean slow, long from) throws IOException {
    this(new WarmStart(bench.file().getParent()).java(Peer.class), bench, task, slow, from);
  }

  Peer(Program java, Bench bench, Task task, boolean slow, long from) throws IOException {
    process =
        java.builder(bench.file(), task, slow, from)
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
    lines = process.inputReader(StandardCharsets.US_ASCII);
  }

  long pid() {
    return process.pid();
  }

  String line() throws IOException {
    String line = lines.readLine();
    assertThat(line).as("the process's next line").isNotNull();
    return line;
  }

  String ask() throws IOException {
    process.getOutputStream().write('\n');
    process.getOutputStream().flush();
    return line();
  }

  /** Reads {@code count} lines, waits, sends SIGKILL, and returns every line that got out. */
  List<String> killAfter(int count, long nanos) throws IOException {
    List<String> got = new ArrayList<>();
    while (got.size() < count) {
      got.add(line());
    }
    LockSupport.parkNanos(nanos);
    // Unlike Process's own method, this leaves the pipe open.
    process.toHandle().destroyForcibly();
    lines.lines().forEach(got::add);
    assertThat(process.onExit().join().exitValue()).as("death by SIGKILL").isEqualTo(128 + 9);
    return got;
  }

  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }

  public static void main(String[] arguments) throws IOException, InterruptedException {
    Task task = Task.valueOf(arguments[1]);
    boolean slow = Boolean.parseBoolean(arguments[2]);
    Faults watch = new Faults();
    try (Site site = Site.open(watch.around(StationFile.read(Path.of(arguments[0]), Map.of())))) {
      for (long round = Long.parseLong(arguments[3]); task == Task.REKEY; round++) {
        Rotation.install(site, round);
        System.out.print(round + "\n");
        if (System.out.checkError()) {
          return;
        }
        Rotation.retireAllBut(site, round);
      }
      LinkEngine link = site.link("link");
      int destroyed = watch.count("destroyObject");
      while (task == Task.ANSWER && System.in.read() >= 0) {
        Result result = link.run(Wire.plain(0), false);
        int made = watch.count("copyObject") + watch.count("generateKey") - 1;
        System.out.println(
            result.status() + " " + (made + destroyed - watch.count("destroyObject")));
      }
      Output output = new Output(task);
      int size = slow ? 1 : BATCH;
      for (long next = Long.parseLong(arguments[3]);
          task != Task.ANSWER && !System.out.checkError();
          next += size) {
        output.passed = false;
        link.run(
            StationCase.frames(next, next + size - 1, task == Task.SEND ? Wire::plain : Wire::gcm),
            false,
            output);
        Thread.sleep(slow && output.passed ? SLOW_MILLIS : 0);
      }
    }
  }

  /** Holds its lines back until it is flushed, as a buffered stream does. */
  private static final class Output implements ResultSink {
    private final Task task;
    private final List<String> held = new ArrayList<>();
    private boolean passed;

    Output(Task task) {
      this.task = task;
    }

    @Override
    public void accept(Result result) {
      if (result.passed()) {
        passed = true;
        held.add(task == Task.SEND ? Octets.hex(result.frame()) : "" + Wire.number(result.frame()));
      }
    }

    @Override
    public void flush() {
      // One write a line, so that a kill never cuts one short.
      held.forEach(line -> System.out.print(line + "\n"));
      held.clear();
    }
  }
}
