package org.sdlshsm.store;

/** What a recovery does to the Initiator's knowledge of the Recipient. */
public final class RecipientStates {
  private RecipientStates() {}

  /** Directives that this store never saw may have changed any key or SA there. */
  public static void doubtAll(Transaction tx) {
    tx.update("DELETE FROM recipient_state");
    tx.update("DELETE FROM recipient_doubt");
    tx.update("INSERT INTO recipient_doubt SELECT COALESCE(MAX(number), 0) FROM directive");
  }
}
