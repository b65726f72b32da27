package org.sdlshsm.keys;

import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.store.Transaction;

/**
 * Keeps each key value to one job. One that can both unwrap and decrypt gives away every key sent
 * under it.
 */
final class OneJob {
  private OneJob() {}

  static void require(Transaction tx, Key key) {
    List<String> parts = key.identity().parts();
    if (Set.copyOf(parts).size() < parts.size()) {
      throw new RefusedException(
          key + " has two equal halves; one wraps and one authenticates, so they must differ");
    }
    for (String part : parts) {
      Optional<KeyType> past = KeyTable.pastUsage(tx, part).map(KeyUsage::type);
      if (past.isPresent() && past.get() != key.type()) {
        throw new RefusedException(
            key
                + " has a value that this station has known as a key of type "
                + past.get()
                + "; master and session keys are never interchangeable, so use a new value");
      }
    }
    if (key.type() == KeyType.MASTER) {
      KeyTable.all(tx).stream()
          .filter(other -> other.state() != KeyState.DESTROYED)
          .forEach(other -> requireSameRoute(key, other));
    }
  }

  private static void requireSameRoute(Key key, Key other) {
    if (Collections.disjoint(key.identity().parts(), other.identity().parts())) {
      return;
    }
    if (!other.fingerprint().equals(key.fingerprint())) {
      throw new RefusedException(
          key
              + " and "
              + other
              + " share half of a key-wrap master key, and each half has one job; use a new value");
    }
    if (other.label().usage() != key.label().usage()) {
      throw new RefusedException(
          key
              + " has the value of "
              + other
              + ", which is loaded for another OTAR route; destroy that one first");
    }
  }
}
