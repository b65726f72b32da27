package org.sdlshsm.benchmarks;

import java.io.BufferedOutputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.util.List;
import org.sdlshsm.api.Direction;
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
      double oneFrame = Double.MAX_VALUE;
      for (int run = 0; run < 3; run++) {
        oneFrame = Math.min(oneFrame, seconds(rig, direction, peer, 1));
      }
      return new Rates(
          oneFrame,
          frames,
          frames / (seconds(rig, direction, peer, frames) - oneFrame),
          10.0 * frames / (seconds(rig, direction, peer, 10 * frames) - oneFrame));
    }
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
