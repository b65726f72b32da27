package org.sdlshsm.store;

/** What recovery must do to the tables of the optional module {@code atn-security}. */
public final class AtnLogins {
  private AtnLogins() {}

  /**
   * Ends every login, since its counts are in doubt, and notes when earlier ones were forgotten.
   */
  public static void doubtAll(Transaction tx) {
    tx.update("DELETE FROM atn_login");
    tx.update("UPDATE atn_recovery SET time = ?", System.currentTimeMillis());
  }
}
