package org.sdlshsm.engine;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** How much a crash can cost at each frame rate, on a clock that the test moves. */
class PaceTest {
  private static final long COMMIT = TimeUnit.MILLISECONDS.toNanos(3);

  private final Pace pace = new Pace(Receiver.HORIZON);
  private long now = TimeUnit.HOURS.toNanos(1);

  /** The blocks that are reserved for frames that come at this rate, and queue behind commits. */
  private List<Long> blocks(double perSecond, int frames) {
    List<Long> blocks = new ArrayList<>();
    long start = now;
    long left = 0;
    for (int frame = 0; frame < frames; frame++) {
      now = Math.max(now + 1000, start + (long) (frame * 1e9 / perSecond));
      if (left == 0) {
        left = pace.nextBlock(now);
        blocks.add(left);
        now += COMMIT;
        pace.granted(now);
      }
      left--;
      pace.count();
    }
    return blocks;
  }

  @ParameterizedTest
  @ValueSource(doubles = {0.1, 5, 19.9, 20})
  void slowTrafficReservesOneAtATime(double perSecond) {
    assertThat(blocks(perSecond, 200)).containsOnly(1L);
  }

  @ParameterizedTest
  @ValueSource(ints = {50, 300, 5_000, 50_000})
  void fastTrafficReservesAheadByUnderAFifthOfASecond(int perSecond) {
    assertThat(Collections.max(blocks(perSecond, 5 * perSecond)))
        .isBetween(perSecond / 20L, perSecond / 5L);
  }

  @Test
  void aBlockGrowsAfterTwentyFastFrames() {
    assertThat(blocks(1000, 22).indexOf(2L)).isEqualTo(20);
  }

  @ParameterizedTest
  @CsvSource({"29999999, 60", "30000000, 1"})
  void framesThatQueuedBehindASlowCommitCountAsFast(long elapsed, long block) {
    pace.nextBlock(now);
    now += TimeUnit.SECONDS.toNanos(2);
    pace.granted(now);
    for (int frame = 0; frame < 30; frame++) {
      pace.count();
    }
    assertThat(pace.nextBlock(now + elapsed)).isEqualTo(block);
  }

  @Test
  void aBlockIsOverdueAfterOneAndAHalfHorizons() {
    pace.granted(now);
    long due = now + Receiver.HORIZON.toNanos() * 3 / 2;
    assertThat(pace.isOverdue(due)).isFalse();
    assertThat(pace.isOverdue(due + 1)).isTrue();
  }

  @Test
  void aResetStartsAgainFromOneEvenInsideABlock() {
    blocks(1000, 1000);
    pace.reset();
    pace.count();
    assertThat(pace.nextBlock(now)).isOne();
  }
}
