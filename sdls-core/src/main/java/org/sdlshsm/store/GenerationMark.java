package org.sdlshsm.store;

import static org.sdlshsm.store.TokenMarks.generation;

import java.security.SecureRandom;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.hsm.token.Token;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Ties a store to its token, so that a restored, copied or deleted store is known for what it is.
 * Both hold the same mark, and each advance leaves every earlier copy of the store behind. {@link
 * Vouching} ties the rows to the mark, and {@link RollbackGuard} covers the time between advances.
 */
public final class GenerationMark {
  /** How often it advances in the background, while counters move. */
  public static final Duration PERIOD = Duration.ofSeconds(30);

  /** How often to call {@link #watch}. */
  public static final Duration WATCH = Duration.ofMillis(250);

  static final String LOCK = "mark";

  /** Nothing is written under an older mark, so a copy from a minute ago is always behind. */
  private static final long OLDEST = TimeUnit.SECONDS.toNanos(45);

  /** More advances than other processes can have under way. */
  private static final long OUT_OF_REACH = 1000;

  private static final String MIXED =
      "some of its records are older than its mark, as when an old file is copied in beside a newer"
          + " -wal file, or only some tables are restored";

  private static final Logger LOG = LoggerFactory.getLogger(GenerationMark.class);

  private final Store store;
  private final TokenMarks token;
  private final SecureRandom random = new SecureRandom();
  private final LongSupplier clock;
  private volatile long writesAtAdvance;
  private volatile long advancedAt;
  private volatile long checkedConnection;
  private Optional<Staleness> logged = Optional.empty();

  /** The highest generation that the token has shown since the store was first found current. */
  private volatile long highest;

  public GenerationMark(Store store, Token token) {
    this(store, token, System::nanoTime);
  }

  /** A mark that tells its age by {@code clock}, in nanoseconds. */
  public GenerationMark(Store store, Token token, LongSupplier clock) {
    this.store = store;
    this.token = new TokenMarks(token);
    this.clock = clock;
    this.advancedAt = clock.getAsLong();
    store.guardWith(this);
  }

  /** Why a store that does not exist would be stale: its token has had one. */
  public static Optional<Staleness> ofMissing(StoreAddress store, Token token) {
    TokenMarks marks = new TokenMarks(token);
    return Optional.of(marks.read())
        .filter(mark -> !mark.equals(TokenMarks.NONE))
        .map(mark -> marks.mismatch(store.toString(), TokenMarks.NONE, mark));
  }

  /**
   * Advances the mark, or finds the store stale. A stale store and its token are left untouched.
   */
  public void advance() {
    briefly(
        () -> {
          long connection = store.database().connection();
          String inToken = token.read();
          current(inToken).ifPresent(stored -> advanceFrom(inToken, stored));
          checkedConnection = connection;
        });
  }

  private void advanceFrom(String inToken, StationRow stored) {
    if (!inToken.equals(stored.mark())) {
      // An advance was cut short. Its maker may only be paused, and write this mark at any time. It
      // is committed again first, since a standby may lack it.
      store.writeEvenIfStale(tx -> tx.update("UPDATE station SET mark = mark"));
      token.put(stored.mark());
    }
    moveOn(
        stored.mark(),
        next(stored.mark(), stored),
        tx -> {
          // A restore takes no lock, so it may have come since the check.
          if (!isVouchedFor(tx, stored.mark())) {
            throw new StoreException(
                "the store " + store.name() + " was replaced just now; try again");
          }
        });
  }

  /** Compares the store with the token without advancing the mark, and says if it is stale. */
  public Optional<Staleness> inspect() {
    briefly(() -> current(token.read()));
    return store.finding();
  }

  /** Advances the mark if this process has written to the store since it last did. */
  public void advanceIfWritten() {
    if (hasWritten() && store.staleness().isEmpty()) {
      advance();
    }
  }

  /** The background's work for each {@link #PERIOD}. An idle process, too, learns it is stale. */
  public void refresh() {
    if (hasWritten()) {
      advanceIfWritten();
    } else {
      inspect();
    }
  }

  /**
   * Looks for a restore or a deletion under this process, and leaves behind every copy that lacks
   * what this process has written. Also ends a staleness whose cause has gone.
   */
  public synchronized void watch() {
    store.read(store::compareCounters);
    Optional<Staleness> finding = store.finding();
    if (highest > 0 && !finding.equals(logged)) {
      finding.ifPresentOrElse(
          stale -> LOG.warn("the store {} is stale: {}", store.name(), stale.explanation()),
          () -> LOG.warn("the store {} is current again", store.name()));
      logged = finding;
    }
    if (store.rollbackGuard().finding().isPresent()) {
      disown();
    } else if (store.isDetached() ? hasWritten() : finding.isPresent() && highest > 0) {
      // A detached file takes the new mark, so it is still current if it was only moved.
      advance();
    }
  }

  /**
   * Gives the token a mark that no store has, since a copy of the present generation would look
   * current to any process that did not see the rollback. It takes no lock, and so waits for
   * nobody.
   */
  private void disown() {
    RollbackGuard guard = store.rollbackGuard();
    String inToken = token.read();
    boolean looksCurrent = store.read(Transaction::station).matches(inToken);
    if (guard.hasGoneBack() && (looksCurrent || (hasWritten() && guard.lastSaw(inToken)))) {
      token.put(TokenMarks.disownedMark(generation(inToken) + OUT_OF_REACH));
      if (looksCurrent) {
        // Running processes read the store far more often than the token.
        store.writeEvenIfStale(
            tx ->
                tx.update(
                    "UPDATE station SET mark = ?, previous_mark = NULL WHERE mark = ? OR"
                        + " previous_mark = ?",
                    TokenMarks.disownedMark(generation(inToken)),
                    inToken,
                    inToken));
      }
    }
  }

  /**
   * Catches up after an idle spell, and stops all writes if the token will not take the mark. A new
   * connection counts as one, since the server may have been restored meanwhile.
   */
  void advanceIfOld() {
    if ((clock.getAsLong() - advancedAt > OLDEST
            || store.database().connection() != checkedConnection)
        && store.staleness().isEmpty()) {
      advance();
    }
  }

  /** Has {@code successor} put the next mark in another store, and then gives it to the token. */
  void handOn(Consumer<String> successor) {
    patiently(
        () -> {
          String inToken = token.read();
          StationRow stored = store.read(Transaction::station);
          // A move that was cut short after it retired this store can be made again.
          if (!store.read(tx -> isVouchedFor(tx, inToken))) {
            current(inToken);
          }
          store.requireCurrent();
          String next = next(inToken, stored);
          successor.accept(next);
          token.put(next);
        });
  }

  /** Makes a stale store its token's own again, in the same transaction as {@code distrust}. */
  public synchronized void reclaim(Consumer<Transaction> distrust) {
    patiently(
        () -> {
          String inToken = token.read();
          String next = next(inToken, store.read(Transaction::station));
          moveOn(
              inToken,
              next,
              tx -> {
                distrust.accept(tx);
                tx.update("UPDATE station SET recovered = ?, known_as = NULL", generation(next));
              });
          store.rollbackGuard().reset();
          store.setStaleness(null);
        });
  }

  /** The store goes first and remembers both marks, so a crash at any point leaves it current. */
  private void moveOn(String inToken, String next, Consumer<Transaction> alongside) {
    long writes = store.writes();
    long started = clock.getAsLong();
    String knownAs =
        store.writeEvenIfStale(
            tx -> {
              alongside.accept(tx);
              Vouching.stampAll(tx, random.nextInt());
              tx.update(
                  "UPDATE station SET mark = ?, previous_mark = ?, moved_from = NULL",
                  next,
                  inToken);
              return tx.one(
                  "SELECT COALESCE(known_as, '') AS name FROM station", row -> row.text("name"));
            });
    token.put(next);
    boolean known = knownAs.equals(store.name()) || token.noteStore(store.name());
    store.writeEvenIfStale(
        tx ->
            tx.update(
                "UPDATE station SET previous_mark = NULL, known_as = ?",
                known ? store.name() : ""));
    highest = generation(next);
    writesAtAdvance = writes;
    advancedAt = started;
  }

  /** The store's row, if the store is current. Tells the store what was found. */
  private Optional<StationRow> current(String inToken) {
    Check check =
        store.read(
            tx ->
                new Check(
                    store.requireNotMoved(tx).station(),
                    isVouchedFor(tx, inToken),
                    LinkOwnership.whyACopy(store, tx).orElse(null)));
    Staleness found = check.passed() ? olderToken(inToken) : explain(check, inToken);
    store.setStaleness(found);
    if (highest > 0) {
      highest = Math.max(highest, generation(inToken));
    }
    return found == null ? Optional.of(check.stored()) : Optional.empty();
  }

  private record Check(StationRow stored, boolean passed, @Nullable String whyACopy) {}

  private boolean isVouchedFor(Transaction tx, String inToken) {
    return tx.station().matches(inToken)
        && Vouching.holds(tx)
        && LinkOwnership.whyACopy(store, tx).isEmpty()
        && store.compareCounters(tx);
  }

  /** A token that was put back as it once was must not make a stale store current again. */
  private @Nullable Staleness olderToken(String inToken) {
    return generation(inToken) < highest
        ? Staleness.of("its token has gone back to an earlier mark")
        : null;
  }

  private Staleness explain(Check check, String inToken) {
    StationRow stored = check.stored();
    if (stored.matches(inToken)) {
      return token.advise(store.name(), check.whyACopy() == null ? MIXED : check.whyACopy());
    }
    return stored.movedFrom() == null
        ? token.mismatch(store.name(), stored.mark(), inToken)
        : Staleness.halfMoved(stored.movedFrom());
  }

  private boolean hasWritten() {
    return store.writes() != writesAtAdvance;
  }

  private static String next(String inToken, StationRow stored) {
    return TokenMarks.newMark(Math.max(generation(inToken), generation(stored.mark())) + 1);
  }

  private void briefly(Runnable work) {
    if (store.isDetached()) {
      // The locks may have gone with the store's folder, and no new process can open its file.
      synchronized (this) {
        work.run();
      }
    } else {
      store.locks().briefly(LOCK, work);
    }
  }

  private void patiently(Runnable work) {
    store
        .locks()
        .under(
            LOCK,
            () -> {
              work.run();
              return LOCK;
            });
  }
}
