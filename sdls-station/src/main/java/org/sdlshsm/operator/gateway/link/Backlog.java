package org.sdlshsm.operator.gateway.link;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.function.Predicate;

/** A link's bounded queue. A frame stays in it until the engine has dealt with it. */
final class Backlog {
  private static final long MOST_OCTETS = 64 << 20;
  private static final int BATCH_FRAMES = 1024;
  private static final int BATCH_OCTETS = 512 << 10;

  private final int mostFrames;
  private final Queue<byte[]> frames = new ArrayDeque<>();
  private long octets;
  private boolean closed;

  Backlog(int mostFrames) {
    this.mostFrames = mostFrames;
  }

  /** Adds a frame, if there is room now. */
  synchronized boolean offer(byte[] frame) {
    if (closed || frames.size() >= mostFrames || octets + frame.length > MOST_OCTETS) {
      return false;
    }
    if (frames.isEmpty()) {
      notifyAll();
    }
    frames.add(frame);
    octets += frame.length;
    return true;
  }

  /** Adds frames as room comes, and returns how many were left when the queue closed. */
  synchronized int put(List<byte[]> more) {
    int added = 0;
    while (added < more.size() && !closed) {
      if (offer(more.get(added))) {
        added++;
      } else {
        await(0);
      }
    }
    return more.size() - added;
  }

  /** The first frames, up to and including one that is {@code last}. Waits a while for any. */
  synchronized List<byte[]> peek(Duration patience, Predicate<byte[]> last) {
    if (frames.isEmpty() && !closed) {
      await(patience.toMillis());
    }
    List<byte[]> batch = new ArrayList<>();
    int size = 0;
    for (byte[] frame : frames) {
      batch.add(frame);
      size += frame.length;
      if (batch.size() == BATCH_FRAMES || size >= BATCH_OCTETS || last.test(frame)) {
        break;
      }
    }
    return batch;
  }

  synchronized void remove(int count) {
    for (int i = 0; i < count && !frames.isEmpty(); i++) {
      octets -= frames.remove().length;
    }
    notifyAll();
  }

  synchronized int size() {
    return frames.size();
  }

  /** Takes no more frames. */
  synchronized void close() {
    closed = true;
    notifyAll();
  }

  @SuppressWarnings("WaitNotInLoop") // Each caller looks again.
  private void await(long millis) {
    try {
      wait(millis);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      closed = true;
    }
  }
}
