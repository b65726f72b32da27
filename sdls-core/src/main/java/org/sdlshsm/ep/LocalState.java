package org.sdlshsm.ep;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.sdlshsm.keys.KeyTable;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.store.Transaction;

/** What the Initiator's own keys and SAs say of a subject. */
final class LocalState {
  private LocalState() {}

  static ReportedState of(EpContext ep, Transaction tx, Subject subject) {
    if (subject.kind() == Subject.Kind.KEY) {
      return KeyTable.find(tx, subject.id())
          .map(key -> ReportedState.ofKey(key.state()))
          .orElse(ReportedState.ABSENT);
    }
    return ReportedState.ofSa(sa(ep, tx, subject).map(SecurityAssociation::state));
  }

  static Optional<SecurityAssociation> sa(EpContext ep, Transaction tx, Subject subject) {
    return subject.isSa() ? ep.links().find(tx, subject.group(), subject.id()) : Optional.empty();
  }

  /** Whether it may have sent or accepted a frame since it got its keys. */
  static boolean hasCarried(Transaction tx, SecurityAssociation sa) {
    return !sa.keys().isEmpty() && underItsKeys(tx, sa).anyMatch(SecurityAssociation::wasUsed);
  }

  /** An epoch in doubt counts as used up to the value that the operator set, without any frame. */
  static boolean hasSurelyCarried(Transaction tx, SecurityAssociation sa) {
    return !sa.keys().isEmpty()
        && underItsKeys(tx, sa).anyMatch(epoch -> epoch.wasUsed() && !epoch.inDoubt());
  }

  /** Its epochs since its keys last changed. */
  static Stream<SecurityAssociation> underItsKeys(Transaction tx, SecurityAssociation sa) {
    return history(tx, sa).stream().takeWhile(epoch -> epoch.keys().equals(sa.keys()));
  }

  /** Its keyed epochs from before it got its keys. */
  static List<SecurityAssociation> beforeRekey(Transaction tx, SecurityAssociation sa) {
    return history(tx, sa).stream()
        .dropWhile(epoch -> !epoch.keys().isEmpty())
        .filter(epoch -> !epoch.keys().isEmpty())
        .toList();
  }

  private static List<SecurityAssociation> history(Transaction tx, SecurityAssociation sa) {
    return SaTable.history(tx, sa.link().name(), sa.spi());
  }
}
