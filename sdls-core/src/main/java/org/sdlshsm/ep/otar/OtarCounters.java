package org.sdlshsm.ep.otar;

import java.math.BigInteger;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import org.sdlshsm.keys.Key;
import org.sdlshsm.store.Transaction;

/** The last {@code key-wrap} counter under each master key, by its value and not its Key ID. */
final class OtarCounters {
  private OtarCounters() {}

  /** -1 before the first. */
  static BigInteger last(Transaction tx, Key master) {
    return tx.first(
            "SELECT last_counter FROM otar_counter WHERE fingerprint = ?",
            row -> row.big("last_counter"),
            master.fingerprint())
        .orElse(BigInteger.valueOf(-1));
  }

  static void set(Transaction tx, Key master, BigInteger last) {
    tx.update(
        "INSERT INTO otar_counter (fingerprint, last_counter) VALUES (?, ?) ON CONFLICT"
            + " (fingerprint) DO UPDATE SET last_counter = excluded.last_counter",
        master.fingerprint(),
        last);
  }

  /**
   * The clock lets a second site, or a restored one, go on without knowing the first one's count.
   */
  static BigInteger next(Transaction tx, Key master) {
    return last(tx, master)
        .add(BigInteger.ONE)
        .max(BigInteger.valueOf(ChronoUnit.MICROS.between(Instant.EPOCH, Instant.now())));
  }
}
