package org.sdlshsm.ep;

import java.util.List;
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
      if (had.id() == key.id() && sa.sends() && mayStillSend(tx, other, key.id())) {
        throw new RefusedException(
            sa
                + " would send under key "
                + key.id()
                + ", and "
                + other
                + " may still send under that ID at the Recipient, or may have done so; use another"
                + " Key ID");
      }
    }
  }

  /** Only an Initiator has directives, and it receives on the return link. */
  private static boolean mayStillSend(Transaction tx, SecurityAssociation receiver, int keyId) {
    return mayStillSend(
        EffectTable.on(tx, Subject.sa(Group.RETURN, receiver.spi())),
        EffectTable.on(tx, Subject.key(keyId)));
  }

  /**
   * Whether the Recipient's SA may have had the Key ID when its latest key arrived there. Only a
   * reply can rule that out, and only one that came before that key was sent.
   */
  static boolean mayStillSend(List<Effect> onSa, List<Effect> onKey) {
    List<Effect> expiries =
        onSa.stream().filter(effect -> effect.procedure() == Procedure.EXPIRE_SA).toList();
    long uploaded =
        onKey.stream()
            .filter(effect -> effect.procedure() == Procedure.OTAR)
            .mapToLong(Effect::number)
            .max()
            .orElse(Long.MAX_VALUE);
    return expiries.stream().anyMatch(Effect::pending)
        || expiries.stream()
            .filter(expiry -> expiry.number() < uploaded)
            .reduce((earlier, later) -> later)
            .filter(expiry -> !expiry.wasConfirmed() || expiry.confirmedAt() >= uploaded)
            .isPresent();
  }
}
