package org.sdlshsm.simulation;

import java.io.ByteArrayOutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * {@code sdls gateway} in a thread. It is fed over UDP, and known only by its frames and its log.
 */
final class Gateway {
  private static final Duration PATIENCE = Duration.ofSeconds(60);

  /** Long enough for a gateway to lose its links and take them again. */
  private static final Duration AFTER_A_RESTORE = Duration.ofMillis(900);

  private static final Pattern RUNS =
      Pattern.compile("^link '(\\w+)' runs (?:from udp://127.0.0.1:(\\d+))?");

  /** Whether its store was changed under it, so that it may rightly pass nothing. */
  boolean disturbed;

  private final Station station;
  private final ByteArrayOutputStream output = new ByteArrayOutputStream();
  private final Thread thread;
  private final Map<String, Integer> ports = new HashMap<>();
  private final List<Frame> secured = new ArrayList<>();
  private final List<String> log = new ArrayList<>();
  private long lastClear;

  /** Starts it, and waits until it is ready or has ended. */
  Gateway(Station station, Path file) {
    this.station = station;
    thread = new Thread(() -> Commands.run(file, "sdls gateway", "", output, output), "gateway");
    thread.start();
    require(() -> !thread.isAlive() || readLog().contains("ready"), "get ready");
  }

  private static boolean await(BooleanSupplier condition, Duration patience) {
    long start = System.nanoTime();
    for (long pause = 200_000; !condition.getAsBoolean(); pause = Math.min(2 * pause, 4_000_000)) {
      if (System.nanoTime() - start > patience.toNanos()) {
        return false;
      }
      LockSupport.parkNanos(pause);
    }
    return true;
  }

  static void require(BooleanSupplier condition, String what) {
    if (!await(condition, PATIENCE)) {
      throw new Violation(Violation.Kind.GATEWAY_HANGS, "it does not " + what);
    }
  }

  boolean isAlive() {
    return thread.isAlive();
  }

  private List<String> readLog() {
    String text;
    synchronized (output) {
      text = output.toString(StandardCharsets.UTF_8);
      output.reset();
      output.writeBytes(
          text.substring(text.lastIndexOf('\n') + 1).getBytes(StandardCharsets.UTF_8));
    }
    for (String line : text.substring(0, text.lastIndexOf('\n') + 1).lines().toList()) {
      Matcher runs = RUNS.matcher(line);
      if (!runs.find()) {
        log.add(line);
      } else if (runs.group(2) != null) {
        ports.put(runs.group(1), Integer.valueOf(runs.group(2)));
      }
      Stream.of(End.values())
          .filter(sender -> line.contains("'" + sender.link + "'") && line.contains("stands by"))
          .forEach(sender -> ports.remove(sender.link));
    }
    return log;
  }

  /** What it has logged since the last call, which also goes to the transcript and the operator. */
  List<String> news() {
    List<String> news = List.copyOf(readLog());
    log.clear();
    station.mission.transcript.said(news.stream());
    station.mission.advice.hear(station, String.join("\n", news));
    return news;
  }

  /**
   * Gives it frames, and waits until a frame on the clear channel has followed them through.
   * Returns false if a disturbed gateway does not pass that one.
   */
  boolean feed(End sender, List<byte[]> frames) {
    long serial = station.mission.observer.now();
    Queue<byte[]> waiting = new ArrayDeque<>(frames);
    BooleanSupplier attempt =
        () -> {
          readLog();
          waiting.add(Frame.plain(sender, Frame.CLEAR_CHANNEL, serial));
          while (isAlive() && ports.containsKey(sender.link) && !waiting.isEmpty()) {
            station.sockets.send(sender, waiting.remove(), ports.get(sender.link));
          }
          return await(() -> collect() == serial, Duration.ofMillis(200));
        };
    if (disturbed) {
      return await(attempt, AFTER_A_RESTORE);
    }
    require(attempt, "pass frames on the " + sender.link);
    return true;
  }

  /** Reads what it has written, and returns the serial number of the last clear frame. */
  private long collect() {
    for (End sender : End.values()) {
      for (byte[] frame : station.sockets.take(sender)) {
        if (Frame.channel(sender, frame) == Frame.CLEAR_CHANNEL) {
          lastClear = Math.max(lastClear, Frame.serial(sender, frame));
        } else if (sender == station.end) {
          secured.add(new Frame(sender, frame));
        } else {
          station.mission.observer.delivered(sender, frame);
        }
      }
    }
    return lastClear;
  }

  boolean hasSecured() {
    collect();
    return !secured.isEmpty();
  }

  /** The frames that it has secured since the last call. */
  List<Frame> secured() {
    collect();
    List<Frame> frames = List.copyOf(secured);
    secured.clear();
    return frames;
  }

  /** Stops it in order, as SIGTERM does. */
  void stop() {
    thread.interrupt();
    require(() -> !thread.isAlive(), "stop");
  }
}
