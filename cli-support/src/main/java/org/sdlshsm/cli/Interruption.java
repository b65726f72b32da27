package org.sdlshsm.cli;

import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/**
 * Turns SIGTERM and Ctrl-C into an orderly end. The working thread is only told and woken; it
 * closes the station itself, which gives the reservations back, and the process waits for that.
 */
public final class Interruption implements AutoCloseable {
  /** How long the output's reader has to take the frames in hand. */
  private static final Duration GRACE = Duration.ofSeconds(2);

  /** After this the token or the store is taken to hang, and the end is as safe as a crash. */
  private static final Duration PATIENCE = Duration.ofSeconds(10);

  private final Thread hook = new Thread(this::stop, "sdls-stop");
  private final CountDownLatch finished = new CountDownLatch(1);
  private final Closeable input;
  private final List<Closeable> outputs;
  private volatile boolean requested;
  private Runnable undivert = () -> {};

  private Interruption(Closeable input, List<Closeable> outputs) {
    this.input = input;
    this.outputs = outputs;
  }

  /**
   * For a service, which a signal is meant to end: that closes {@code input}, and the command goes
   * on to its own exit code, unless it takes too long.
   */
  public static Interruption watch(Closeable input) {
    Interruption interruption = watch(input, List.of());
    interruption.undivert = Signals.divert(interruption::stopService);
    return interruption;
  }

  /**
   * For a command that a signal cuts short, and whose exit code the signal sets.
   *
   * @param outputs closed, from another thread, if the command has not ended after a short grace
   */
  public static Interruption watch(Closeable input, List<Closeable> outputs) {
    Interruption interruption = new Interruption(input, outputs);
    try {
      Runtime.getRuntime().addShutdownHook(interruption.hook);
    } catch (IllegalStateException shuttingDown) {
      interruption.requested = true;
    }
    return interruption;
  }

  public boolean isRequested() {
    return requested;
  }

  /** Ends the run here, if a signal has come. */
  public void check() {
    if (requested) {
      throw new CancellationException();
    }
  }

  private void stopService() {
    stop();
    if (finished.getCount() > 0) {
      System.err.println("error: the token or the store hangs, so this stop is like a crash");
      Runtime.getRuntime().halt(Exit.FAULT.code());
    }
  }

  private void stop() {
    requested = true;
    try {
      input.close();
      if (!finished.await(GRACE.toMillis(), TimeUnit.MILLISECONDS)) {
        for (Closeable output : outputs) {
          output.close();
        }
        finished.await(PATIENCE.toMillis(), TimeUnit.MILLISECONDS);
      }
    } catch (IOException e) {
      System.err.println("warning: cannot stop in order: " + CommandException.reason(e));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  @Override
  public void close() {
    finished.countDown();
    undivert.run();
    try {
      Runtime.getRuntime().removeShutdownHook(hook);
    } catch (IllegalStateException shuttingDown) {
      requested = true;
    }
  }
}
