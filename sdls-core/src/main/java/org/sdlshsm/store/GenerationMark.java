package org.sdlshsm.store;

import java.security.SecureRandom;
import java.time.Duration;
import java.util.Comparator;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.hsm.token.Token;

/**
 * Ties a store to its token, so that a restored, copied or deleted store is known for what it is.
 * Both hold the same mark, and each advance leaves every earlier copy of the store behind.
 *
 * <p>A mark is {@code format/generation/nonce}. The nonce tells apart two copies that each
 * advanced.
 */
public final class GenerationMark {
  /** How often it advances in the background, while counters move. */
  public static final Duration PERIOD = Duration.ofSeconds(30);

  /** Nothing is written under an older mark, so a copy from a minute ago is always behind. */
  private static final long OLDEST = TimeUnit.SECONDS.toNanos(45);

  private static final String LABEL = "sdls-generation-mark";
  private static final String LOCK = "mark";
  private static final String NONE = "";
  private static final Pattern FORM = Pattern.compile("1/(\\d{1,18})/\\p{XDigit}+");

  private final Store store;
  private final Token token;
  private final SecureRandom random = new SecureRandom();
  private final LongSupplier clock;
  private volatile long writesAtAdvance;
  private volatile long advancedAt;
  private volatile long checkedConnection;

  /** The store's mark, and the token's last one while an advance is under way. */
  private record Stored(String mark, @Nullable String previous, @Nullable String movedFrom) {
    boolean matches(String inToken) {
      return inToken.equals(mark) || inToken.equals(previous);
    }
  }

  public GenerationMark(Store store, Token token) {
    this(store, token, System::nanoTime);
  }

  /** A mark that tells its age by {@code clock}, in nanoseconds. */
  public GenerationMark(Store store, Token token, LongSupplier clock) {
    this.store = store;
    this.token = token;
    this.clock = clock;
    this.advancedAt = clock.getAsLong();
    store.beforeWrite(this::advanceIfOld);
  }

  /**
   * Advances the mark, or finds the store stale. A stale store and its token are left untouched.
   */
  public void advance() {
    store
        .locks()
        .briefly(
            LOCK,
            () -> {
              long connection = store.database().connection();
              store.read(store::requireNotMoved);
              String inToken = tokenMark();
              Stored stored = storedMark();
              staleness(inToken, stored)
                  .ifPresentOrElse(
                      store::setStaleness,
                      () -> {
                        if (!inToken.equals(stored.mark())) {
                          // An advance was cut short. Its maker may only be paused, and write this
                          // mark at any time. It is committed again first, since a standby may lack
                          // it.
                          store.writeEvenIfStale(tx -> tx.update("UPDATE station SET mark = mark"));
                          putInToken(stored.mark());
                        }
                        moveOn(stored.mark(), stored, tx -> {});
                      });
              checkedConnection = connection;
              return inToken;
            });
  }

  /** Why the store is stale, if it is, without advancing the mark. */
  public Optional<String> inspect() {
    store.read(store::requireNotMoved);
    return store.locks().briefly(LOCK, () -> staleness(tokenMark(), storedMark()));
  }

  /** Has {@code successor} put the next mark in another store, and then gives it to the token. */
  void handOn(Consumer<String> successor) {
    store
        .locks()
        .under(
            LOCK,
            () -> {
              String inToken = tokenMark();
              Stored stored = storedMark();
              staleness(inToken, stored)
                  .ifPresent(
                      why -> {
                        store.read(store::requireNotMoved);
                        store.setStaleness(why);
                      });
              store.requireCurrent();
              String next = next(inToken, stored);
              successor.accept(next);
              putInToken(next);
              return next;
            });
  }

  /** Whether a token has had a store. */
  public static boolean isIn(Token token) {
    return !token.marks().read(LABEL).isEmpty();
  }

  private Optional<String> staleness(String inToken, Stored stored) {
    if (stored.matches(inToken)) {
      return LinkOwnership.whyACopy(store);
    }
    return Optional.of(
        stored.movedFrom() == null
            ? whyStale(inToken, stored.mark())
            : "its move from "
                + stored.movedFrom()
                + " was cut short, and 'sdls move-store' on that store finishes it");
  }

  /** Advances the mark if this process has written to the store since it last did. */
  public void advanceIfWritten() {
    if (store.writes() != writesAtAdvance && store.staleness().isEmpty()) {
      advance();
    }
  }

  /**
   * Catches up after an idle spell, and stops all writes if the token will not take the mark. A new
   * connection counts as one, since the server may have been restored meanwhile.
   */
  private void advanceIfOld() {
    if ((clock.getAsLong() - advancedAt > OLDEST
            || store.database().connection() != checkedConnection)
        && store.staleness().isEmpty()) {
      advance();
    }
  }

  /** Makes a stale store its token's own again, in the same transaction as {@code distrust}. */
  public void reclaim(Consumer<Transaction> distrust) {
    store
        .locks()
        .under(
            LOCK,
            () -> {
              moveOn(tokenMark(), storedMark(), distrust);
              store.setStaleness(null);
              return LOCK;
            });
  }

  /** The store goes first and remembers both marks, so a crash at any point leaves it current. */
  private void moveOn(String inToken, Stored stored, Consumer<Transaction> alongside) {
    long writes = store.writes();
    long started = clock.getAsLong();
    String next = next(inToken, stored);
    store.writeEvenIfStale(
        tx -> {
          alongside.accept(tx);
          return tx.update(
              "UPDATE station SET mark = ?, previous_mark = ?, moved_from = NULL", next, inToken);
        });
    putInToken(next);
    store.writeEvenIfStale(tx -> tx.update("UPDATE station SET previous_mark = NULL"));
    writesAtAdvance = writes;
    advancedAt = started;
  }

  private String next(String inToken, Stored stored) {
    long generation = Math.max(generation(inToken), generation(stored.mark())) + 1;
    return "1/" + generation + "/" + Long.toHexString(random.nextLong());
  }

  /**
   * The highest mark counts, so one that comes late does no harm as long as it removes no later
   * one.
   */
  private void putInToken(String mark) {
    token.marks().replace(LABEL, mark, other -> generation(other) <= generation(mark));
  }

  private String tokenMark() {
    return token.marks().read(LABEL).stream()
        .max(
            Comparator.comparingLong(GenerationMark::generation)
                .thenComparing(Comparator.naturalOrder()))
        .orElse(NONE);
  }

  private Stored storedMark() {
    return store.read(
        tx ->
            tx.one(
                "SELECT mark, previous_mark, moved_from FROM station",
                row ->
                    new Stored(
                        row.text("mark"),
                        row.optionalText("previous_mark"),
                        row.optionalText("moved_from"))));
  }

  private static long generation(String mark) {
    if (mark.equals(NONE)) {
      return 0;
    }
    Matcher parts = FORM.matcher(mark);
    if (!parts.matches()) {
      throw new StoreException(
          "the generation mark is in a newer format than this program reads; upgrade sdls-hsm");
    }
    return Long.parseLong(parts.group(1));
  }

  private String whyStale(String inToken, String inStore) {
    String name = "token '" + token.info().label() + "'";
    if (inStore.equals(NONE)) {
      return "it is new, but " + name + " has had a store before";
    }
    if (generation(inToken) > generation(inStore)) {
      return "it is at generation "
          + generation(inStore)
          + " and "
          + name
          + " at "
          + generation(inToken)
          + ", so it is an old copy or another token's store";
    }
    return name
        + " lacks its mark, so the token was replaced or restored, or token.uri names the wrong"
        + " one";
  }
}
