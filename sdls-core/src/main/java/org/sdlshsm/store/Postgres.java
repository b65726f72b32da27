package org.sdlshsm.store;

import java.util.Collection;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.api.StoreException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A store that machines share. One session carries all of a process's locks and transactions, so
 * the server frees a lock only once every commit of its holder has been settled. A session that
 * ends is replaced at the next call.
 */
final class Postgres implements Database {
  /** The pause between attempts to connect, in which calls fail at once. */
  private static final long RETRY = TimeUnit.MILLISECONDS.toNanos(100);

  /** Time enough for every running process to connect again and to look at the store. */
  private static final long SETTLING = GenerationMark.WATCH.multipliedBy(4).toNanos();

  private static final Logger LOG = LoggerFactory.getLogger(Postgres.class);

  private final PostgresUrl url;

  /** A session gets any lock that it has already, so its threads are kept apart here. */
  private final Set<String> locked = new HashSet<>();

  private final Set<String> warned = new HashSet<>();
  private PostgresSession session;
  private long connections;
  private long reconnectedAt;
  private @Nullable StoreException refusal;
  private long refusedAt;
  private boolean closed;

  Postgres(PostgresUrl url) {
    this.url = url;
    this.session = connect(url, warned);
  }

  private static PostgresSession connect(PostgresUrl url, Set<String> warned) {
    return PostgresSession.open(
        url,
        warning -> {
          if (warned.add(warning)) {
            LOG.warn("the store {} {}", url, warning);
          }
        });
  }

  private PostgresSession session() {
    if (closed) {
      throw Store.closed(name());
    }
    if (session.isOpen()) {
      return session;
    }
    if (refusal != null && System.nanoTime() - refusedAt < RETRY) {
      throw new StoreException(String.valueOf(refusal.getMessage()), refusal);
    }
    try {
      session = connect(url, warned);
    } catch (StoreException | ConfigurationException e) {
      // To a running station, a password file that is being replaced is an outage like any other.
      refusal = new StoreException(String.valueOf(e.getMessage()), e);
      refusedAt = System.nanoTime();
      throw refusal;
    }
    connections++;
    reconnectedAt = System.nanoTime();
    LOG.info("connected to the store {} again", url);
    return session;
  }

  @Override
  public String name() {
    return url.toString();
  }

  @Override
  public synchronized String identity() {
    return session.identity();
  }

  @Override
  public boolean isAnother(String identity) {
    return !identity.equals(identity());
  }

  @Override
  public Optional<String> detachedFile() {
    return Optional.empty();
  }

  /** The server cannot tell which schema an idle session uses, so only locks show other users. */
  @Override
  public boolean alone(Runnable work) {
    work.run();
    return true;
  }

  @Override
  public synchronized long connection() {
    session();
    return connections;
  }

  @Override
  public synchronized boolean hasJustReconnected() {
    return connection() > 0 && System.nanoTime() - reconnectedAt < SETTLING;
  }

  @Override
  public synchronized <T> T transact(
      Access access,
      Collection<String> subjects,
      Function<Transaction, T> work,
      Consumer<Runnable> committer) {
    PostgresSession current = session();
    boolean done = false;
    try {
      T result = work.apply(current.begin(access, subjects));
      committer.accept(current::commit);
      done = true;
      return result;
    } finally {
      if (!done) {
        current.rollBack();
      }
    }
  }

  @Override
  public synchronized Optional<Locks.Held> tryLock(String name, boolean brief) {
    PostgresSession holder = session();
    if (locked.contains(name) || !holder.tryLock(name, brief)) {
      return Optional.empty();
    }
    locked.add(name);
    return Optional.of(new SessionLock(holder, name));
  }

  private final class SessionLock implements Locks.Held {
    private final PostgresSession holder;
    private final String name;
    private boolean released;

    SessionLock(PostgresSession holder, String name) {
      this.holder = holder;
      this.name = name;
    }

    @Override
    public boolean isHeld() {
      return holder.isOpen();
    }

    @Override
    public void close() {
      synchronized (Postgres.this) {
        if (!released) {
          released = true;
          locked.remove(name);
          holder.unlock(name);
        }
      }
    }
  }

  @Override
  public synchronized void close() {
    closed = true;
    session.close();
  }
}
