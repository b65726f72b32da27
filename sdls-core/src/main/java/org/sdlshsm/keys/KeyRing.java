package org.sdlshsm.keys;

import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.audit.AuditLog;
import org.sdlshsm.audit.Event;
import org.sdlshsm.audit.Operation;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.token.KeySpec;
import org.sdlshsm.hsm.token.SealedKey;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.refusal.RejectedException;
import org.sdlshsm.store.Store;
import org.sdlshsm.store.Transaction;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A station's keys. Each change is all or nothing, across a crash too, and safe beside running
 * links. It is audited in its own transaction, and so is each attempt that fails.
 */
public final class KeyRing {
  /** Whoever changes keys holds this lock of the store. */
  public static final String LOCK = "keys";

  private static final String LOCALLY = "by command";

  /** The shortest key that SoftHSM2 takes for HMAC-SHA-512. */
  private static final int HMAC_BLOCK = 64;

  private static final Logger LOG = LoggerFactory.getLogger(KeyRing.class);

  private final Store store;
  private final Token token;
  private final Role role;
  private final OtarPolicy otar;
  private final AuditLog audit;

  /** The keys whose objects were begun under the present hold of the lock, which guards it. */
  private final List<KeyLabel> begun = new ArrayList<>();

  public KeyRing(Store store, Token token, Role role, OtarPolicy otar) {
    this.store = store;
    this.token = token;
    this.role = role;
    this.otar = otar;
    this.audit = new AuditLog(store, token);
  }

  public AuditLog audit() {
    return audit;
  }

  /** Finishes or undoes a change that a crash cut short, unless another process is at work. */
  public void finishInterruptedChange() {
    if (store.staleness().isPresent()) {
      return;
    }
    audit.catchUp();
    if (!store.read(Leftovers::list).isEmpty()) {
      store
          .locks()
          .tryLock(LOCK)
          .ifPresent(
              lock -> {
                try (lock) {
                  cleanUp();
                }
              });
    }
  }

  private void cleanUp() {
    List<String> labels = store.read(Leftovers::list);
    if (!labels.isEmpty() && destroyLeftovers()) {
      audit.recordIfPossible(
          Event.done(
              Operation.CLEAN_UP,
              "removed what an interrupted change had left of " + String.join(", ", labels)));
    }
  }

  public List<Key> list() {
    return store.read(KeyTable::all);
  }

  public Optional<Key> find(int id) {
    return store.read(tx -> KeyTable.find(tx, id));
  }

  /** Loads clear keys under free Key IDs. The caller wipes them. */
  public List<Key> importKeys(List<ClearKey> keys, KeyState state) {
    return load(
        keys.stream().map(ClearKey::id).toList(),
        Origin.clear("imported in clear"),
        () ->
            keys.stream()
                .map(
                    key ->
                        new NewKey(
                            label(key.id(), key.type(), key.value().length),
                            importer(key),
                            key.kcv()))
                .toList(),
        state,
        KeyRing::requireDestroyed,
        (tx, installed) -> {});
  }

  private NewKey.Maker importer(ClearKey key) {
    return (part, spec) -> {
      int length = partLength(key.type(), key.value().length);
      // HMAC pads a short key with zeros anyway (RFC 2104), so this changes no MAC.
      byte[] value = new byte[key.type() == KeyType.HMAC ? Math.max(length, HMAC_BLOCK) : length];
      try {
        System.arraycopy(key.value(), part * length, value, 0, length);
        return token.keys().create(spec, value);
      } finally {
        Arrays.fill(value, (byte) 0);
      }
    };
  }

  /** Makes keys of {@code length} octets in the token, under free Key IDs. */
  public List<Key> generate(List<Integer> ids, KeyType type, int length, KeyState state) {
    NewKey.Maker generator = (part, spec) -> token.keys().generate(spec, partLength(type, length));
    return load(
        ids,
        Origin.sealed("generated in the token"),
        () -> ids.stream().map(id -> new NewKey(label(id, type, length), generator, null)).toList(),
        state,
        KeyRing::requireDestroyed,
        (tx, installed) -> {});
  }

  private static int partLength(KeyType type, int length) {
    return type == KeyType.MASTER ? Math.min(length, 32) : length;
  }

  /** A label for a new key, whose route is this station's if it is a master key. */
  public KeyLabel label(int id, KeyType type, int length) {
    try {
      return KeyLabel.fresh(id, otar.usageOf(type, length), length);
    } catch (IllegalArgumentException e) {
      throw new RefusedException("key " + id + " " + e.getMessage());
    }
  }

  /** As {@link #install(List, KeyState, Origin)}, for keys that this host never sees. */
  public List<Key> install(List<NewKey> keys, KeyState state) {
    return install(keys, state, Origin.sealed("made in the token"));
  }

  /** Puts keys in the token under Key IDs that are free, or whose keys were destroyed. */
  public List<Key> install(List<NewKey> keys, KeyState state, Origin origin) {
    return install(keys, state, origin, KeyRing::requireDestroyed, (tx, installed) -> {});
  }

  private static void requireDestroyed(Key old) {
    if (old.state() != KeyState.DESTROYED) {
      throw new RefusedException(
          "Key ID "
              + old.id()
              + " is taken by a key that is "
              + old.state()
              + "; use another ID, or destroy that key first");
    }
  }

  /**
   * Puts keys in the token: records the intent, makes the objects, and commits.
   *
   * @param requireReplaceable throws if the key that holds a wanted ID must stay
   * @param alongside joins the transaction that commits the keys
   */
  public List<Key> install(
      List<NewKey> keys,
      KeyState state,
      Origin origin,
      Consumer<Key> requireReplaceable,
      BiConsumer<Transaction, List<Key>> alongside) {
    List<Integer> ids = keys.stream().map(key -> key.label().id()).toList();
    return load(ids, origin, () -> keys, state, requireReplaceable, alongside);
  }

  private List<Key> load(
      List<Integer> ids,
      Origin origin,
      Supplier<List<NewKey>> wanted,
      KeyState state,
      Consumer<Key> requireReplaceable,
      BiConsumer<Transaction, List<Key>> alongside) {
    if (origin.clearOnHost()) {
      audit.record(Event.done(Operation.CLEAR_ON_HOST, origin.how()).about(ids));
    }
    return locked(
        Event.done(Operation.LOAD, origin.how()).about(ids),
        () -> {
          requireDistinct(ids);
          List<NewKey> keys = wanted.get();
          store.write(
              tx -> {
                for (NewKey key : keys) {
                  KeyTable.find(tx, key.label().id()).ifPresent(requireReplaceable);
                  Leftovers.add(tx, key.label());
                }
                return keys;
              });
          List<Made> made = keys.stream().map(key -> make(key, state)).toList();
          List<Key> loaded = made.stream().map(Made::key).toList();
          change(
              tx -> {
                made.forEach(key -> commit(tx, key, origin));
                alongside.accept(tx, loaded);
                return loaded;
              });
          made.stream().filter(Made::lacksUnwrapTemplate).forEach(this::warnOfTemplate);
          return loaded;
        });
  }

  private void warnOfTemplate(Made made) {
    LOG.warn(
        "token '{}' refuses or ignores the unwrap template of master {}, so a holder of the PIN can"
            + " read the session keys in any OTAR PDU under it; guard the PIN as you would those"
            + " keys",
        token.info().label(),
        made.key());
  }

  private void commit(Transaction tx, Made made, Origin origin) {
    Key key = made.key();
    OneJob.require(tx, key);
    if (KeyTable.isCompromised(tx, key)) {
      throw new RefusedException(
          key
              + " has a value that was marked compromised, and such a value is never loaded again;"
              + " use a new one");
    }
    KeyTable.find(tx, key.id())
        .filter(old -> old.state() != KeyState.DESTROYED)
        .ifPresent(
            old -> {
              Leftovers.add(tx, old.label());
              audit.add(tx, old.event(Operation.DESTROY, "replaced; was " + old.state()));
            });
    KeyTable.put(tx, key);
    Leftovers.keep(tx, key.label());
    if (origin.master() != null) {
      KeyTable.markSentUnder(tx, key, origin.master());
    }
    String limits =
        made.lacksUnwrapTemplate() ? "; the token refuses or ignores its unwrap template" : "";
    audit.add(
        tx,
        key.event(Operation.LOAD, origin.how() + "; " + key.type() + ", " + key.state() + limits));
  }

  /** A key whose objects are in the token, and which the store does not have yet. */
  record Made(Key key, boolean lacksUnwrapTemplate) {}

  Made make(NewKey key, KeyState state) {
    KeyLabel label = key.label();
    begun.add(label);
    List<KeySpec> specs = label.usage().objects(label.toString(), role);
    List<SealedKey> parts =
        IntStream.range(0, specs.size())
            .mapToObj(part -> key.maker().make(part, specs.get(part)))
            .toList();
    KeyIdentity identity = KeyIdentity.of(token, label.usage(), parts);
    if (key.kcv() != null && !identity.kcv().equalsIgnoreCase(key.kcv())) {
      throw new RejectedException(
          "key "
              + label.id()
              + " has check value "
              + identity.kcv()
              + ", not the one given; check the key and its kcv. Nothing was loaded");
    }
    return new Made(
        new Key(label, state, identity, Instant.ofEpochSecond(Instant.now().getEpochSecond())),
        parts.stream().anyMatch(SealedKey::lacksUnwrapTemplate));
  }

  public void activate(List<Integer> ids) {
    move(ids, Set.of(KeyState.PRE_ACTIVE, KeyState.ACTIVE), KeyState.ACTIVE, LOCALLY, tx -> {});
  }

  /** Stops every SA that uses these keys, in every process, before it returns. */
  public void deactivate(List<Integer> ids) {
    move(
        ids,
        EnumSet.range(KeyState.PRE_ACTIVE, KeyState.DEACTIVATED),
        KeyState.DEACTIVATED,
        LOCALLY,
        tx -> {});
  }

  public void destroy(List<Integer> ids) {
    destroy(ids, LOCALLY, tx -> {});
  }

  /** Destroys keys that are not active, unless {@code guard} throws. */
  public void destroy(List<Integer> ids, String why, Consumer<Transaction> guard) {
    move(ids, EnumSet.complementOf(EnumSet.of(KeyState.ACTIVE)), KeyState.DESTROYED, why, guard);
  }

  /**
   * Stops these keys as {@link #deactivate} does, and bars their values for good, even if they have
   * been destroyed. Returns them, with the other Key IDs that hold the same values.
   */
  public List<Integer> compromise(List<Integer> ids, String why) {
    return locked(
        Event.done(Operation.COMPROMISE, why).about(ids),
        () -> change(tx -> new Transitions(tx, audit, why).compromise(ids)));
  }

  /** Sets the end of these keys' cryptoperiod, or with null removes it. It only ever warns. */
  public void setExpiry(List<Integer> ids, @Nullable Instant expires) {
    String what = expires == null ? "removed" : "ends " + expires;
    locked(
        Event.done(Operation.CRYPTOPERIOD, what).about(ids),
        () -> change(tx -> new Transitions(tx, audit, what).setExpiry(ids, expires)));
  }

  /** Moves keys as a directive asks, all or none. {@code alongside} joins the transaction first. */
  public void move(
      List<Integer> ids, Set<KeyState> from, KeyState to, Consumer<Transaction> alongside) {
    move(ids, from, to, "by directive", alongside);
  }

  /**
   * Moves all the keys to a new state, or none if one of them is not in a state of {@code from}.
   *
   * @param alongside joins the transaction, before the keys move
   */
  private void move(
      List<Integer> ids,
      Set<KeyState> from,
      KeyState to,
      String why,
      Consumer<Transaction> alongside) {
    locked(
        Event.done(Transitions.operation(to), why).about(ids),
        () ->
            change(
                tx -> {
                  requireDistinct(ids);
                  alongside.accept(tx);
                  Transitions transitions = new Transitions(tx, audit, why);
                  ids.forEach(id -> transitions.move(KeyTable.require(tx, id), from, to));
                  return ids;
                }));
  }

  private static void requireDistinct(List<Integer> ids) {
    Set<Integer> seen = new HashSet<>();
    ids.stream()
        .filter(id -> !seen.add(id))
        .findFirst()
        .ifPresent(
            id -> {
              throw new RefusedException("key " + id + " is listed twice; list it once");
            });
  }

  /** A transaction that may add audit entries. */
  <T> T change(Function<Transaction, T> work) {
    return audit.recording(() -> store.change(work));
  }

  /** Runs a change alone, then destroys what it left over, whether it committed or not. */
  <T> T locked(Event attempt, Supplier<T> change) {
    store.requireCurrent();
    List<KeyLabel> made = new ArrayList<>();
    Supplier<T> tidily =
        () -> {
          try {
            return change.get();
          } finally {
            made.addAll(begun);
            begun.clear();
            destroyLeftovers();
          }
        };
    try {
      return audit.attempting(attempt, () -> store.locks().under(LOCK, tidily));
    } catch (StoreException e) {
      Leftovers.destroyOrphans(store, token, made, e);
      throw e;
    }
  }

  /** What the store has committed stands, so a token that will not destroy them stops nothing. */
  private boolean destroyLeftovers() {
    try {
      Leftovers.destroy(store, token);
      return true;
    } catch (TokenException | StoreException e) {
      LOG.warn(
          "keys that are no longer wanted remain in the token until the next start: {}",
          e.getMessage());
      return false;
    }
  }
}
