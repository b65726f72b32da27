package org.sdlshsm.operator.files;

import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.function.Consumer;
import org.sdlshsm.api.Status;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.Text;

/** Counts a run's frames by status, and keeps the reasons for the first few rejections. */
final class Tally {
  private static final int MOST_REASONS = 5;

  private final Format format;
  private final Map<Status, long[]> counts = new EnumMap<>(Status.class);
  private final List<String> unsaid = new ArrayList<>();
  private long frames;
  private long rejected;

  Tally(Format format) {
    this.format = format;
  }

  /** Counts a frame, and returns its number. */
  long count(Status status) {
    counts.computeIfAbsent(status, unused -> new long[1])[0]++;
    rejected += status.passed() ? 0 : 1;
    return ++frames;
  }

  /** Notes why the frame that was just counted was rejected. */
  void explain(long place, Status status, String reason) {
    if (rejected <= MOST_REASONS) {
      unsaid.add(
          "frame "
              + frames
              + " ("
              + format.placeName()
              + " "
              + place
              + "): "
              + status
              + ": "
              + reason);
    }
  }

  void sayReasons(Consumer<String> say) {
    unsaid.forEach(say);
    unsaid.clear();
  }

  long frames() {
    return frames;
  }

  boolean hasUnexplained() {
    return rejected > MOST_REASONS;
  }

  boolean allRejected() {
    return frames > 0 && rejected == frames;
  }

  boolean has(Status status) {
    return counts.containsKey(status);
  }

  Exit exit() {
    return rejected == 0 ? Exit.DONE : Exit.REJECTED;
  }

  /** As in {@code 3 frames: 2 accepted, 1 bad-mac}. */
  @Override
  public String toString() {
    StringJoiner parts = new StringJoiner(", ", ": ", "").setEmptyValue("");
    counts.forEach((status, count) -> parts.add(count[0] + " " + status));
    return Text.count(frames, "frame") + parts;
  }
}
