package org.sdlshsm.ep;

import org.sdlshsm.ep.pdu.Group;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.sa.IvLedger;
import org.sdlshsm.sa.KeyBinding;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.store.Transaction;

/**
 * Keeps a directive from turning a key round. A receiver cannot know what was sent and never heard,
 * so every SA that has had the key counts, whether or not it saw a frame.
 */
final class OneDirection {
  private OneDirection() {}

  static void require(Transaction tx, SecurityAssociation sa) {
    if (!sa.parameters().countsIvs() || sa.keys().isEmpty()) {
      return;
    }
    KeyBinding key = sa.keys().get(0);
    String value = key.fingerprint();
    for (SecurityAssociation other : SaTable.around(tx, key)) {
      if (other.sends() == sa.sends() || other.keys().isEmpty() || !IvLedger.couldMeet(sa, other)) {
        continue;
      }
      KeyBinding had = other.keys().get(0);
      if (value != null && value.equals(had.fingerprint())) {
        throw new RefusedException(
            sa
                + " would have a key that "
                + other
                + " has or had, so the two ends' IVs could meet; give each direction its own key");
      }
      // An SA follows its Key ID to a new key, so one that the Recipient never expired has this.
      if (had.id() == key.id() && sa.sends() && expiryIsUnconfirmed(tx, other)) {
        throw new RefusedException(
            sa
                + " would send under key "
                + key.id()
                + ", and "
                + other
                + " may still send under that ID at the Recipient; use another ID, unless 'sdls ep"
                + " reconcile' confirms its Expire SA without a resend");
      }
    }
  }

  /** Only an Initiator has directives that wait, and it receives on the return link. */
  private static boolean expiryIsUnconfirmed(Transaction tx, SecurityAssociation receiver) {
    return Outbox.awaiting(tx, Subjects.state(Group.RETURN, receiver.spi())).stream()
        .anyMatch(number -> Outbox.require(tx, number).pdu().procedure() == Procedure.EXPIRE_SA);
  }
}
