package org.sdlshsm.operator.gateway.watch;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import org.sdlshsm.api.Status;
import org.sdlshsm.operator.gateway.link.LinkStatus;

/** How many frames passed and how many were rejected, in each step of the last few minutes. */
final class History {
  static final Duration STEP = Duration.ofSeconds(2);
  static final int STEPS = 150;

  /** Frames that went on, and frames that were rejected. */
  record Count(long passed, long rejected) {
    static Count of(List<LinkStatus> links) {
      long passed = 0;
      long rejected = 0;
      for (LinkStatus link : links) {
        for (Map.Entry<Status, Long> frames : link.frames().entrySet()) {
          if (frames.getKey().passed()) {
            passed += frames.getValue();
          } else {
            rejected += frames.getValue();
          }
        }
      }
      return new Count(passed, rejected);
    }
  }

  private final Deque<Count> steps = new ArrayDeque<>();
  private Count total = new Count(0, 0);

  /** Ends a step, at these totals. */
  synchronized void step(Count now) {
    if (steps.size() == STEPS) {
      steps.removeFirst();
    }
    steps.addLast(new Count(now.passed - total.passed, now.rejected - total.rejected));
    total = now;
  }

  /** The oldest first. */
  synchronized List<Count> steps() {
    return List.copyOf(steps);
  }
}
