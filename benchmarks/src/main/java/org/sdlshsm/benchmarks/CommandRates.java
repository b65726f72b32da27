package org.sdlshsm.benchmarks;

import java.io.BufferedOutputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.util.List;
import org.sdlshsm.api.Direction;
import org.sdlshsm.hsm.token.Modules;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.TokenKind;

/** Times whole runs of {@code scripts/sdls} on files of TM frames with FECF, in a 128 MiB heap. */
final class CommandRates {
  private CommandRates() {}

  /**
   * One command's figures.
   *
   * @param oneFrame the seconds that a file of one frame takes, which the rates leave out
   * @param rate frames a second on a file of {@code frames}
   * @param tenfold the same on ten times as many
   */
  record Rates(double oneFrame, int frames, double rate, double tenfold) {}

  static Rates measure(TokenKind kind, Direction direction)
      throws IOException, GeneralSecurityException {
    int frames = (kind == TokenKind.NSS ? 200 : 25) * Rig.BATCH;
    try (Rig rig = new Rig(kind, 1, Traffic.TM_FECF.link(direction, ""))) {
      Traffic.Peer peer = Traffic.TM_FECF.new Peer();
      double oneFrame = oneFrame(rig, direction, peer);
      return new Rates(
          oneFrame,
          frames,
          frames / (seconds(rig, direction, peer, frames) - oneFrame),
          10.0 * frames / (seconds(rig, direction, peer, 10 * frames) - oneFrame));
    }
  }

  /** Frames a second on the token of {@link SlowTokenBenchmark}, here as a module of its own. */
  static double onASlowToken(Direction direction) throws IOException, GeneralSecurityException {
    int frames = 100 * Rig.BATCH;
    try (Rig rig =
        new Rig(TokenKind.NSS, SlowTokenBenchmark.SESSIONS, Traffic.TM_FECF.link(direction, ""))) {
      Path module = rig.folder.resolve("slow-token.so");
      Program.external("cc", "-O2", "-shared", "-fPIC", "benchmarks/src/main/c/slow-token.c")
          .run("-DMODULE=\"" + Modules.find("softokn3") + "\"", "-o", module, "-ldl")
          .exited(0);
      Files.writeString(
          rig.file(),
          Files.readString(rig.file())
              .replace("module-name=softokn3", "module-path=" + module.getFileName()));
      Traffic.Peer peer = Traffic.TM_FECF.new Peer();
      double oneFrame = oneFrame(rig, direction, peer);
      return frames / (seconds(rig, direction, peer, frames) - oneFrame);
    }
  }

  private static double oneFrame(Rig rig, Direction direction, Traffic.Peer peer)
      throws IOException, GeneralSecurityException {
    double least = Double.MAX_VALUE;
    for (int run = 0; run < 3; run++) {
      least = Math.min(least, seconds(rig, direction, peer, 1));
    }
    return least;
  }

  private static double seconds(Rig rig, Direction direction, Traffic.Peer peer, int count)
      throws IOException, GeneralSecurityException {
    Path input = rig.folder.resolve("frames.bin");
    write(input, direction, peer, count);
    ProcessBuilder command =
        new ProcessBuilder(
                "scripts/sdls",
                "--config",
                rig.file().toString(),
                direction == Direction.SEND ? "apply" : "process",
                "--link",
                "l",
                input.toString())
            .redirectOutput(ProcessBuilder.Redirect.DISCARD);
    command.environment().put("SDLS_JAVA_OPTS", "-Xmx128m");
    long start = System.nanoTime();
    Process process = command.start();
    String said = new String(process.getErrorStream().readAllBytes(), StandardCharsets.UTF_8);
    if (process.onExit().join().exitValue() != 0) {
      throw new IOException("sdls failed: " + said);
    }
    return (System.nanoTime() - start) / 1e9;
  }

  /** Writes the file through to the disk, so that the command's commits do not wait behind it. */
  private static void write(Path file, Direction direction, Traffic.Peer peer, int count)
      throws IOException, GeneralSecurityException {
    List<byte[]> frame =
        direction == Direction.SEND ? List.of(Traffic.TM_FECF.plain()) : Traffic.TM_FECF.blanks(1);
    try (FileOutputStream disk = new FileOutputStream(file.toFile());
        OutputStream out = new BufferedOutputStream(disk, 1 << 20)) {
      for (int i = 0; i < count; i++) {
        if (direction == Direction.RECEIVE) {
          peer.refill(frame);
        }
        out.write(frame.get(0));
      }
      out.flush();
      disk.getFD().sync();
    }
  }
}
