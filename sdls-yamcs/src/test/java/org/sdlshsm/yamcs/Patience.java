package org.sdlshsm.yamcs;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;

/** Waits for conditions. */
final class Patience {
  static final Duration LIMIT = Duration.ofMinutes(2);

  private Patience() {}

  static void until(String what, Callable<Boolean> condition) throws Exception {
    long deadline = System.nanoTime() + LIMIT.toNanos();
    while (!condition.call()) {
      assertThat(deadline - System.nanoTime()).as("the time left for %s", what).isPositive();
      Thread.sleep(20);
    }
  }

  static <T> T next(BlockingQueue<T> queue) throws InterruptedException {
    T item = queue.poll(LIMIT.toSeconds(), TimeUnit.SECONDS);
    assertThat(item).as("what Yamcs should have produced").isNotNull();
    return item;
  }
}
