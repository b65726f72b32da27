package org.sdlshsm.operator.gateway.net;

import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import org.sdlshsm.engine.Daemons;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The threads and sockets of one endpoint, which end together. No thread is ever interrupted, which
 * would close the channel of a lock of the store.
 */
public final class Lifetime implements AutoCloseable {
  private static final Duration PATIENCE = Duration.ofSeconds(5);
  private static final Logger LOG = LoggerFactory.getLogger(Lifetime.class);

  private final CountDownLatch ended = new CountDownLatch(1);
  private final Set<Closeable> sockets = ConcurrentHashMap.newKeySet();
  private final AtomicInteger threads = new AtomicInteger();

  public void start(String name, Runnable work) {
    threads.incrementAndGet();
    Runnable counted =
        () -> {
          try {
            work.run();
          } finally {
            threads.decrementAndGet();
          }
        };
    Daemons.named(name).newThread(counted).start();
  }

  /** How many of its threads still run. */
  public int threads() {
    return threads.get();
  }

  /** Waits for the threads to end, unless the token or the store seems to hang. */
  public void join() {
    long end = System.nanoTime() + PATIENCE.toNanos();
    while (threads() > 0 && end - System.nanoTime() > 0) {
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(1));
    }
  }

  /** Closes the socket when this ends, or at once if it has. */
  public <T extends Closeable> T own(T socket) {
    sockets.add(socket);
    if (isOver()) {
      drop(socket);
    }
    return socket;
  }

  public void drop(Closeable socket) {
    sockets.remove(socket);
    try {
      socket.close();
    } catch (IOException e) {
      LOG.debug("closing a socket", e);
    }
  }

  public boolean isOver() {
    return ended.getCount() == 0;
  }

  /** Waits, and returns whether there is still reason to go on. */
  public boolean pause(Duration time) {
    try {
      return !ended.await(time.toNanos(), TimeUnit.NANOSECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return false;
    }
  }

  @Override
  public void close() {
    ended.countDown();
    sockets.forEach(this::drop);
  }
}
