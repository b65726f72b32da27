package org.sdlshsm.audit;

import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.store.Store;
import org.sdlshsm.store.Transaction;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Writes the audit log. An entry commits with the change that it tells of, and the token's anchor
 * follows; so a crash can leave the anchor behind the log, but never ahead of it. Thread-safe.
 */
public final class AuditLog {
  private static final String LOCK = "audit";
  private static final Logger LOG = LoggerFactory.getLogger(AuditLog.class);

  private final Store store;
  private final Token token;
  private volatile @Nullable AuditKey known;
  private volatile @Nullable Turn turn;
  private volatile @Nullable RuntimeException lastRecorded;

  /** One thread's sole right to the log, with the anchor as it stood at the start. */
  private record Turn(Thread thread, AuditKey key, Anchor anchor) {}

  public AuditLog(Store store, Token token) {
    this.store = store;
    this.token = token;
  }

  /** Records an event in a transaction of its own. If it throws, do not go on with the event. */
  public void record(Event event) {
    store.requireCurrent();
    recording(() -> store.write(tx -> add(tx, event)));
  }

  /** Records what has happened already. A log that cannot take it earns only a warning. */
  public void recordIfPossible(Event event) {
    try {
      record(event);
    } catch (TokenException | StoreException e) {
      LOG.warn("the audit log could not record this {}: {}", event.operation(), e.getMessage());
    }
  }

  /** Runs {@code work}, and if it throws, records {@code attempt} as failed, with the reason. */
  @SuppressWarnings("ReferenceEquality") // The very exception that an inner attempt recorded.
  public <T> T attempting(Event attempt, Supplier<T> work) {
    try {
      return work.get();
    } catch (RuntimeException e) {
      if (e != lastRecorded && store.staleness().isEmpty()) {
        lastRecorded = e;
        recordIfPossible(attempt.failing(e));
      }
      throw e;
    }
  }

  /**
   * Runs {@code work}, whose transactions may {@link #add} entries, and then anchors them. Call it
   * outside any transaction.
   */
  public <T> T recording(Supplier<T> work) {
    return store
        .locks()
        .under(
            LOCK,
            () -> {
              AuditKey key = known == null ? AuditKey.findOrMake(token) : known;
              known = key;
              Turn mine = new Turn(Thread.currentThread(), key, Anchor.read(token));
              turn = mine;
              try {
                T result = work.get();
                anchor(mine.key(), mine.anchor());
                return result;
              } finally {
                turn = null;
              }
            });
  }

  /** Adds an entry to a transaction that runs inside {@link #recording}. */
  public Entry add(Transaction tx, Event event) {
    return add(tx, Entry.Content.of(event));
  }

  /** Adds what another log of this station said, with its own time and user. */
  public Entry add(Transaction tx, Entry.Content content) {
    Anchor anchor = ownTurn().anchor();
    if (!AuditTable.accountsFor(tx, anchor)) {
      // The anchor is about to move on, and is the only evidence.
      append(
          tx,
          Event.failed(
              Operation.LOG_FAULT,
              "the token vouched for " + anchor + ", which had been removed or replaced"));
    }
    return append(tx, content);
  }

  /** Adds the first entry of a recovered or restored store, which may well be behind its anchor. */
  public void resume(Transaction tx, Event event) {
    Anchor anchor = ownTurn().anchor();
    append(tx, event);
    if (!AuditTable.accountsFor(tx, anchor)) {
      append(
          tx,
          Event.done(
              Operation.LOG_GAP,
              "the token vouched for " + anchor + ", which the store that was taken back lacked"));
    }
  }

  private Entry append(Transaction tx, Event event) {
    return append(tx, Entry.Content.of(event));
  }

  private Entry append(Transaction tx, Entry.Content content) {
    Turn mine = ownTurn();
    Optional<Entry> head = AuditTable.head(tx);
    long number = Math.max(head.map(Entry::number).orElse(0L), mine.anchor().number()) + 1;
    String previous = head.map(Entry::hash).orElse(Entry.START);
    String signer = mine.key().name();
    String hash = Entry.hash(number, content, signer, previous);
    Entry entry = new Entry(number, content, signer, previous, hash, mine.key().mac(hash));
    AuditTable.insert(tx, entry);
    return entry;
  }

  private Turn ownTurn() {
    Turn current = turn;
    if (current == null || !current.thread().equals(Thread.currentThread())) {
      throw new IllegalStateException("audit entries are added only inside recording()");
    }
    return current;
  }

  /** Brings up an anchor that a crash left behind, unless another process is at work. */
  public void catchUp() {
    store
        .locks()
        .tryLock(LOCK)
        .ifPresent(
            lock -> {
              try (lock) {
                Anchor anchor = Anchor.read(token);
                if (unanchored(anchor).isPresent()) {
                  AuditKey.find(token).ifPresent(key -> anchor(key, anchor));
                }
              }
            });
  }

  /** The entries have committed, so a token that will not take the anchor stops nothing. */
  private void anchor(AuditKey key, Anchor old) {
    try {
      unanchored(old)
          .filter(key::signed)
          .ifPresent(head -> new Anchor(head.number(), head.hash()).write(token));
    } catch (TokenException | StoreException e) {
      LOG.warn("the audit log's anchor stays behind until the next start: {}", e.getMessage());
    }
  }

  private Optional<Entry> unanchored(Anchor anchor) {
    return store.read(
        tx ->
            AuditTable.head(tx)
                .filter(head -> head.number() > anchor.number())
                .filter(head -> AuditTable.accountsFor(tx, anchor)));
  }

  /** Checks the whole log against the token. It changes nothing, and works on a stale store. */
  public Verdict verify() {
    // The anchor is read first: entries that arrive later only take the log past it.
    return store
        .locks()
        .under(
            LOCK, () -> new Verifier(store, AuditKey.find(token).orElse(null), Anchor.read(token)))
        .run();
  }
}
