package org.sdlshsm.keys;

import java.time.Instant;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.audit.AuditLog;
import org.sdlshsm.audit.Operation;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.store.Transaction;

/** Moves keys on in their life, each with its audit entry. Runs inside an audit recording. */
final class Transitions {
  private final Transaction tx;
  private final AuditLog audit;
  private final String why;

  Transitions(Transaction tx, AuditLog audit, String why) {
    this.tx = tx;
    this.audit = audit;
    this.why = why;
  }

  static Operation operation(KeyState to) {
    return switch (to) {
      case PRE_ACTIVE -> Operation.LOAD;
      case ACTIVE -> Operation.ACTIVATE;
      case DEACTIVATED -> Operation.DEACTIVATE;
      case COMPROMISED -> Operation.COMPROMISE;
      case DESTROYED -> Operation.DESTROY;
    };
  }

  /** Moves a key, unless it is past that state: deactivating a compromised key leaves it so. */
  void move(Key key, Set<KeyState> from, KeyState to) {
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
    boolean onward = key.state().compareTo(to) < 0;
    if (onward) {
      KeyTable.setState(tx, key.id(), to);
    }
    if (to == KeyState.COMPROMISED) {
      KeyTable.markCompromised(tx, key);
    }
    if (to == KeyState.DESTROYED) {
      Leftovers.add(tx, key.label());
    }
    audit.add(tx, key.event(operation(to), why + (onward ? "; was " : "; stays ") + key.state()));
  }

  /** It is the value that is compromised, so every Key ID that holds it follows. */
  List<Integer> compromise(List<Integer> ids) {
    Set<Integer> moved = new TreeSet<>(ids);
    Set<KeyState> any = EnumSet.allOf(KeyState.class);
    moved.forEach(id -> move(KeyTable.require(tx, id), any, KeyState.COMPROMISED));
    for (Key twin : KeyTable.all(tx)) {
      if (twin.state().compareTo(KeyState.COMPROMISED) < 0 && KeyTable.isCompromised(tx, twin)) {
        move(twin, any, KeyState.COMPROMISED);
        moved.add(twin.id());
      }
    }
    return List.copyOf(moved);
  }

  List<Integer> setExpiry(List<Integer> ids, @Nullable Instant expires) {
    for (int id : ids) {
      Key key = KeyTable.require(tx, id);
      if (key.state() == KeyState.DESTROYED) {
        throw new RefusedException(key + " is destroyed; leave it out. No key was changed");
      }
      KeyTable.setExpiry(tx, id, expires);
      audit.add(tx, key.event(Operation.CRYPTOPERIOD, why));
    }
    return ids;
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
}
