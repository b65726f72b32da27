package org.sdlshsm.engine;

import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiConsumer;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.hsm.token.Session;
import org.sdlshsm.hsm.token.Token;

/**
 * Takes a run of frames through the token. A network HSM needs many calls in flight; a software
 * token loses by a second thread. So the threads are used only when calls are seen to be slow.
 */
public final class Workers implements AutoCloseable {
  private static final int FRAMES_PER_SESSION = 32;
  private static final long SLOW_CALL = TimeUnit.MICROSECONDS.toNanos(250);

  private final Token token;
  private final ExecutorService threads =
      Executors.newCachedThreadPool(Daemons.named("sdls-token"));
  private volatile boolean slow;
  private volatile @Nullable LongConsumer timer;

  public Workers(Token token) {
    this.token = token;
  }

  /** From now on, tells {@code nanos} how long the first frame of each run is in the token. */
  public void timeWith(LongConsumer nanos) {
    timer = nanos;
  }

  /** How many frames are worth gathering before {@link #run}. */
  int depth() {
    return slow ? FRAMES_PER_SESSION * token.sessions() : FRAMES_PER_SESSION;
  }

  /** Runs {@code step} on each job that awaits the token. No step is still running on return. */
  void run(List<Job> jobs, BiConsumer<Session, Job> step) {
    AtomicInteger cursor = new AtomicInteger();
    int helpers = slow ? Math.min(token.sessions(), jobs.size()) - 1 : 0;
    if (helpers <= 0) {
      work(jobs, cursor, step, true);
      return;
    }
    CompletableFuture<?>[] running = new CompletableFuture<?>[helpers];
    Arrays.setAll(
        running,
        unused -> CompletableFuture.runAsync(() -> work(jobs, cursor, step, false), threads));
    CompletableFuture<Throwable> failure =
        CompletableFuture.allOf(running).handle((done, e) -> e == null ? null : e.getCause());
    try {
      work(jobs, cursor, step, true);
    } finally {
      failure.join();
    }
    Throwable cause = failure.join();
    if (cause != null) {
      throw cause instanceof RuntimeException e ? e : new IllegalStateException(cause);
    }
  }

  private void work(
      List<Job> jobs, AtomicInteger cursor, BiConsumer<Session, Job> step, boolean judge) {
    Job job = take(jobs, cursor);
    if (job == null) {
      return;
    }
    boolean timed = judge && token.sessions() > 1 && jobs.size() > 1;
    long quickest = Long.MAX_VALUE;
    LongConsumer told = judge ? timer : null;
    try (Session session = token.session()) {
      for (; job != null; job = take(jobs, cursor)) {
        // The quickest call shows the token's own latency, free of pauses on this side.
        boolean sample = told != null || (timed && quickest >= SLOW_CALL);
        long start = sample ? System.nanoTime() : 0;
        step.accept(session, job);
        if (sample) {
          long took = System.nanoTime() - start;
          quickest = Math.min(quickest, took);
          if (told != null) {
            told.accept(took);
            told = null;
          }
        }
      }
    } catch (RuntimeException e) {
      cursor.set(jobs.size());
      throw e;
    }
    if (timed) {
      slow = quickest >= SLOW_CALL;
    }
  }

  private static @Nullable Job take(List<Job> jobs, AtomicInteger cursor) {
    for (int index = cursor.getAndIncrement();
        index < jobs.size();
        index = cursor.getAndIncrement()) {
      if (jobs.get(index).awaitsToken()) {
        return jobs.get(index);
      }
    }
    return null;
  }

  @Override
  public void close() {
    threads.shutdown();
  }
}
