package org.sdlshsm.ep;

import java.util.Arrays;
import java.util.List;
import org.sdlshsm.ep.pdu.Pdu;
import org.sdlshsm.ep.pdu.Reply;
import org.sdlshsm.sa.Counters;

/** A reply that the Initiator has read, and what it made of it. */
public record Answer(Pdu pdu, Reply reply, List<Finding> findings) {
  /**
   * Whether this could be the reply to {@code query}. Only Key Verification has a nonce, so it may
   * also answer an earlier query of the same kind.
   */
  public boolean fits(Pdu query) {
    return pdu.tag() == (query.tag() | Pdu.REPLY)
        && (!query.procedure().managesSas() || Arrays.equals(pdu.data(), 0, 2, query.data(), 0, 2))
        && (!(reply instanceof Reply.Inventory inventory) || isInRange(inventory, query.data()));
  }

  /** An inventory of other keys would show those that were asked about as absent. */
  private static boolean isInRange(Reply.Inventory inventory, byte[] range) {
    int width = range.length / 2;
    int first = Counters.read(range, 0, width).intValue();
    int last = Counters.read(range, width, width).intValue();
    return inventory.states().keySet().stream().allMatch(id -> id >= first && id <= last);
  }
}
