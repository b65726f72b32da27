package org.sdlshsm.keys;

import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.audit.AuditLog;
import org.sdlshsm.audit.Event;
import org.sdlshsm.audit.Operation;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.store.AtnLogins;
import org.sdlshsm.store.GenerationMark;
import org.sdlshsm.store.RecipientStates;
import org.sdlshsm.store.Staleness;
import org.sdlshsm.store.Store;
import org.sdlshsm.store.Transaction;

/**
 * Takes back a stale store. The token says which keys exist; nothing says how far their counters
 * went, so every key, and every SA that has one, is put in doubt.
 */
public final class Recovery {
  private Recovery() {}

  /**
   * What recovery found.
   *
   * @param adopted keys that only the token had, which are now pre-active
   * @param lost keys that only the store had, which are now destroyed
   * @param strays token objects that were left alone, since they are half a key or share a Key ID
   */
  public record Report(List<Key> adopted, List<Key> lost, List<String> strays) {}

  /** What the operator knows, and the generation mark cannot show. */
  public enum Assurance {
    /** The store has gone back in time, even if it looks current. */
    RESTORED,
    /** The other store that the token names is lost for good. */
    ONLY_STORE
  }

  public static Report run(
      Store store, Token token, GenerationMark mark, AuditLog audit, Set<Assurance> given) {
    Optional<Staleness> stale = store.finding();
    if (stale.isEmpty() && !given.contains(Assurance.RESTORED)) {
      throw new RefusedException(
          "the store "
              + store.name()
              + " is current, so there is nothing to recover; if it was restored after a crash, or"
              + " its server may have lost commits, add --restored");
    }
    Optional<String> rival = stale.map(Staleness::rival);
    if (rival.isPresent() && !given.contains(Assurance.ONLY_STORE)) {
      throw new RefusedException(
          "token '"
              + token.info().label()
              + "' belongs to the store "
              + rival.get()
              + ". A recovery would take its keys and stop its station. Name that store in the"
              + " station file, or give this station a token of its own. Only if that store is lost"
              + " for good, add --force");
    }
    String why = stale.map(Staleness::why).orElse("the operator said that it was restored");
    return store
        .locks()
        .under(
            KeyRing.LOCK,
            () -> {
              Report report = compare(store, token);
              return audit.recording(
                  () -> {
                    mark.reclaim(tx -> distrust(tx, report, audit, why));
                    return report;
                  });
            });
  }

  private static void distrust(Transaction tx, Report report, AuditLog audit, String why) {
    audit.resume(tx, Event.done(Operation.RECOVER, "the store was stale: " + why));
    // An old list may name a key whose change committed later.
    tx.update("DELETE FROM leftover");
    tx.update("DELETE FROM link_owner");
    tx.revise();
    for (Key key : report.lost()) {
      KeyTable.setState(tx, key.id(), KeyState.DESTROYED);
      audit.add(tx, key.event(Operation.DESTROY, "not in the token; was " + key.state()));
    }
    for (Key key : report.adopted()) {
      KeyTable.put(tx, key);
      audit.add(
          tx, key.event(Operation.LOAD, "found in the token; " + key.type() + ", " + key.state()));
    }
    KeyTable.doubtAll(tx);
    SaTable.doubtAll(tx);
    AtnLogins.doubtAll(tx);
    RecipientStates.doubtAll(tx);
  }

  private static Report compare(Store store, Token token) {
    List<String> labels = token.keys().labels(KeyLabel.FAMILY);
    if (labels.stream().anyMatch(KeyLabel::isNewer)) {
      throw new StoreException(
          "token '"
              + token.info().label()
              + "' holds keys that are labelled in a newer format than this program reads; upgrade"
              + " sdls-hsm");
    }
    Set<String> objects = new TreeSet<>(labels);
    objects.removeIf(label -> !label.startsWith(KeyLabel.PREFIX));
    Set<Integer> present = new HashSet<>();
    List<Key> lost = new ArrayList<>();
    for (Key key : store.read(KeyTable::all)) {
      if (key.state() == KeyState.DESTROYED) {
        continue;
      }
      if (take(objects, key.label())) {
        present.add(key.id());
      } else {
        lost.add(key);
      }
    }
    List<Key> adopted = new ArrayList<>();
    for (KeyLabel label :
        objects.stream().flatMap(text -> KeyLabel.parse(text).stream()).toList()) {
      if (!present.contains(label.id()) && take(objects, label)) {
        present.add(label.id());
        Key key = new Key(label, KeyState.PRE_ACTIVE, KeyIdentity.of(token, label), Instant.now());
        adopted.add(
            store.read(tx -> KeyTable.isCompromised(tx, key)) ? key.in(KeyState.COMPROMISED) : key);
      }
    }
    adopted.sort(Comparator.comparingInt(Key::id));
    return new Report(adopted, lost, List.copyOf(objects));
  }

  private static boolean take(Set<String> objects, KeyLabel label) {
    if (!objects.containsAll(label.objects())) {
      return false;
    }
    label.objects().forEach(objects::remove);
    return true;
  }
}
