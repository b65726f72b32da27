package org.sdlshsm.keys;

import java.time.Instant;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.sdlshsm.api.RefusedException;
import org.sdlshsm.api.RejectedException;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.token.KeySpec;
import org.sdlshsm.hsm.token.SealedKey;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.store.Store;
import org.sdlshsm.store.Transaction;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A station's keys. Each change is all or nothing, across a crash too, and safe beside running
 * links.
 */
public final class KeyRing {
  static final String LOCK = "keys";

  /** The shortest key that SoftHSM2 takes for HMAC-SHA-512. */
  private static final int HMAC_BLOCK = 64;

  private static final Logger LOG = LoggerFactory.getLogger(KeyRing.class);

  private final Store store;
  private final Token token;
  private final Role role;
  private final OtarPolicy otar;

  public KeyRing(Store store, Token token, Role role, OtarPolicy otar) {
    this.store = store;
    this.token = token;
    this.role = role;
    this.otar = otar;
  }

  /** Finishes or undoes a change that a crash cut short, unless another process is at work. */
  public void finishInterruptedChange() {
    if (store.staleness().isEmpty() && !store.read(Leftovers::list).isEmpty()) {
      store
          .locks()
          .tryLock(LOCK)
          .ifPresent(
              lock -> {
                try (lock) {
                  destroyLeftovers();
                }
              });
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
    return install(
        keys.stream()
            .map(
                key ->
                    new NewKey(
                        label(key.id(), key.type(), key.value().length), importer(key), key.kcv()))
            .toList(),
        state);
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
    return install(
        ids.stream().map(id -> new NewKey(label(id, type, length), generator, null)).toList(),
        state);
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

  /** Puts keys in the token under Key IDs that are free, or whose keys were destroyed. */
  public List<Key> install(List<NewKey> keys, KeyState state) {
    return install(keys, state, KeyRing::requireDestroyed, (tx, installed) -> {});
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
      Consumer<Key> requireReplaceable,
      BiConsumer<Transaction, List<Key>> alongside) {
    requireDistinct(keys.stream().map(key -> key.label().id()).toList());
    return locked(
        () -> {
          store.write(
              tx -> {
                for (NewKey key : keys) {
                  KeyTable.find(tx, key.label().id()).ifPresent(requireReplaceable);
                  Leftovers.add(tx, key.label());
                }
                return keys;
              });
          List<Key> made = keys.stream().map(key -> make(key, state)).toList();
          return store.change(
              tx -> {
                for (Key key : made) {
                  OneJob.require(tx, key);
                  KeyTable.find(tx, key.id())
                      .filter(old -> old.state() != KeyState.DESTROYED)
                      .ifPresent(old -> Leftovers.add(tx, old.label()));
                  KeyTable.put(tx, key);
                  Leftovers.keep(tx, key.label());
                }
                alongside.accept(tx, made);
                return made;
              });
        });
  }

  private Key make(NewKey key, KeyState state) {
    KeyLabel label = key.label();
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
    return new Key(label, state, identity, Instant.ofEpochSecond(Instant.now().getEpochSecond()));
  }

  public void activate(List<Integer> ids) {
    move(ids, Set.of(KeyState.PRE_ACTIVE, KeyState.ACTIVE), KeyState.ACTIVE, tx -> {});
  }

  /** Stops every SA that uses these keys, in every process, before it returns. */
  public void deactivate(List<Integer> ids) {
    move(
        ids,
        Set.of(KeyState.PRE_ACTIVE, KeyState.ACTIVE, KeyState.DEACTIVATED),
        KeyState.DEACTIVATED,
        tx -> {});
  }

  public void destroy(List<Integer> ids) {
    move(ids, EnumSet.complementOf(EnumSet.of(KeyState.ACTIVE)), KeyState.DESTROYED, tx -> {});
  }

  /**
   * Moves all the keys to a new state, or none if one of them is not in a state of {@code from}.
   *
   * @param alongside joins the transaction, before the keys move
   */
  public void move(
      List<Integer> ids, Set<KeyState> from, KeyState to, Consumer<Transaction> alongside) {
    requireDistinct(ids);
    locked(
        () ->
            store.change(
                tx -> {
                  alongside.accept(tx);
                  for (int id : ids) {
                    Key key = KeyTable.require(tx, id);
                    if (!from.contains(key.state())) {
                      throw new RefusedException(
                          key
                              + " is "
                              + key.state()
                              + ", so it cannot become "
                              + to
                              + "; "
                              + wayOut(key.state(), to)
                              + ". No key was changed");
                    }
                    KeyTable.setState(tx, id, to);
                    if (to == KeyState.DESTROYED) {
                      Leftovers.add(tx, key.label());
                    }
                  }
                  return ids;
                }));
  }

  private static String wayOut(KeyState state, KeyState to) {
    if (state == to) {
      return "leave it out";
    }
    if (state.compareTo(to) > 0) {
      return "a key never goes back, so use another";
    }
    return state == KeyState.PRE_ACTIVE ? "activate it first" : "deactivate it first";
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

  /** Runs a change alone, then destroys what it left over, whether it committed or not. */
  private <T> T locked(Supplier<T> change) {
    store.requireCurrent();
    return store
        .locks()
        .under(
            LOCK,
            () -> {
              try {
                return change.get();
              } finally {
                destroyLeftovers();
              }
            });
  }

  /** What the store has committed stands, so a token that will not destroy them stops nothing. */
  private void destroyLeftovers() {
    try {
      Leftovers.destroy(store, token);
    } catch (TokenException | StoreException e) {
      LOG.warn(
          "keys that are no longer wanted remain in the token until the next start: {}",
          e.getMessage());
    }
  }
}
