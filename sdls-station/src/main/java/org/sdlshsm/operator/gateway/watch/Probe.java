package org.sdlshsm.operator.gateway.watch;

import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Supplier;
import org.sdlshsm.engine.Daemons;

/**
 * Asks something that may hang, on a thread of its own. One question is out at a time, and whoever
 * asks meanwhile shares it; so once it is overdue, nobody waits.
 */
final class Probe<T> {
  private final Duration patience;
  private CompletableFuture<T> answer = CompletableFuture.failedFuture(new TimeoutException());
  private long deadline;

  Probe(Duration patience) {
    this.patience = patience;
  }

  /** The answer, or empty if it is overdue. Throws what the question throws. */
  Optional<T> ask(Supplier<T> question) {
    CompletableFuture<T> awaited;
    long left;
    synchronized (this) {
      if (answer.isDone()) {
        deadline = System.nanoTime() + patience.toNanos();
        answer =
            CompletableFuture.supplyAsync(
                question, work -> Daemons.named("sdls-probe").newThread(work).start());
      }
      awaited = answer;
      left = deadline - System.nanoTime();
    }
    try {
      return Optional.of(awaited.get(left, TimeUnit.NANOSECONDS));
    } catch (TimeoutException e) {
      return Optional.empty();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return Optional.empty();
    } catch (ExecutionException e) {
      if (e.getCause() instanceof Error error) {
        throw error;
      }
      throw e.getCause() instanceof RuntimeException cause ? cause : new IllegalStateException(e);
    }
  }
}
