package org.sdlshsm.scps.protocol;

import java.util.Optional;
import org.sdlshsm.store.LinkOwnership;
import org.sdlshsm.store.Store;

/**
 * Makes this process known to the store as a link's owner is, so that whoever changes a key waits
 * until it has noticed. Seats are numbered, so the one that a crash leaves is taken again.
 */
final class Seat implements AutoCloseable {
  private final Store store;
  private LinkOwnership ownership;

  Seat(Store store) {
    this.store = store;
    this.ownership = firstFree(store);
  }

  private static LinkOwnership firstFree(Store store) {
    for (int number = 1; ; number++) {
      // No link's name has a slash.
      Optional<LinkOwnership> taken = LinkOwnership.tryTake(store, "scps-sp/" + number);
      if (taken.isPresent()) {
        return taken.get();
      }
    }
  }

  /** Throws unless the store is current, and knows of this process. */
  void require() {
    store.requireCurrent();
    if (ownership.isLost()) {
      ownership.close();
      ownership = firstFree(store);
    }
    ownership.require();
  }

  @Override
  public void close() {
    ownership.close();
  }
}
