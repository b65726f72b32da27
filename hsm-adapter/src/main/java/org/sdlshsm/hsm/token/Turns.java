package org.sdlshsm.hsm.token;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Lock;

/** Waiting for a lock whose holder may be caught in a token call that hangs. */
public final class Turns {
  private static final long LOOK_UP_MILLIS = 100;

  private Turns() {}

  /** Takes {@code lock}, whatever the interrupts, unless {@code check} throws meanwhile. */
  public static void take(Lock lock, Runnable check) {
    boolean interrupted = false;
    try {
      for (boolean mine = lock.tryLock(); !mine; ) {
        try {
          mine = lock.tryLock(LOOK_UP_MILLIS, TimeUnit.MILLISECONDS);
        } catch (InterruptedException e) {
          interrupted = true;
        }
        if (!mine) {
          check.run();
        }
      }
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }
}
