package org.sdlshsm.operator.files;

import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.ResultSink;
import org.sdlshsm.cli.input.Piece;
import org.sdlshsm.frame.BadFrame;

/**
 * Takes a run's results to the output and the report, in the order of the input. Nothing stays
 * buffered past {@link #flush}, which is what the engine relies on when it reserves counters.
 */
final class Delivery implements ResultSink {
  private static final byte[] DIGITS = "0123456789abcdef".getBytes(StandardCharsets.US_ASCII);

  private final Format format;
  private final Destination output;
  private final @Nullable Destination report;
  private final ReportLine lines;
  private final Tally tally;
  private final Runnable afterFlush;
  private byte[] hex = new byte[0];
  private List<Piece> batch = List.of();
  private int next;

  /** {@code afterFlush} runs whenever nothing is in hand, and may throw to end the run there. */
  Delivery(
      Format format,
      Destination output,
      @Nullable Destination report,
      Tally tally,
      Runnable afterFlush) {
    this.format = format;
    this.output = output;
    this.report = report;
    this.lines = new ReportLine(format);
    this.tally = tally;
    this.afterFlush = afterFlush;
  }

  /** Starts a batch, and returns the frames whose results it now expects. */
  List<byte[]> expect(List<Piece> pieces) {
    batch = pieces;
    next = 0;
    List<byte[]> frames = new ArrayList<>(pieces.size());
    for (Piece piece : pieces) {
      if (piece.fault() == null) {
        frames.add(piece.octets());
      }
    }
    reportDamage();
    return frames;
  }

  @Override
  public void accept(Result result) {
    long place = batch.get(next++).place();
    long number = tally.count(result.status());
    if (result.passed()) {
      write(result.frame());
    } else {
      tally.explain(place, result.status(), result.reason().orElse(""));
    }
    if (report != null) {
      byte[] line = lines.of(number, place, result);
      put(report, line, line.length);
    }
    reportDamage();
  }

  /** Reports the pieces that come next and that the engine never sees. */
  private void reportDamage() {
    for (; next < batch.size(); next++) {
      Piece piece = batch.get(next);
      BadFrame fault = piece.fault();
      if (fault == null) {
        return;
      }
      long number = tally.count(fault.status());
      tally.explain(piece.place(), fault.status(), fault.reason());
      if (report != null) {
        byte[] line = lines.of(number, piece.place(), fault);
        put(report, line, line.length);
      }
    }
  }

  private void write(byte[] frame) {
    if (format == Format.RAW) {
      put(output, frame, frame.length);
      return;
    }
    int length = 2 * frame.length + 1;
    if (hex.length < length) {
      hex = new byte[length];
    }
    for (int i = 0; i < frame.length; i++) {
      hex[2 * i] = DIGITS[(frame[i] >> 4) & 0xf];
      hex[2 * i + 1] = DIGITS[frame[i] & 0xf];
    }
    hex[length - 1] = '\n';
    put(output, hex, length);
  }

  private void put(Destination to, byte[] octets, int length) {
    if (!to.hasRoomFor(length)) {
      writeThrough();
    }
    to.put(octets, length);
  }

  @Override
  public void flush() {
    writeThrough();
    afterFlush.run();
  }

  /** The output goes first, so that the report never names a frame that was not written. */
  void writeThrough() {
    output.flush();
    if (report != null) {
      report.flush();
    }
  }
}
