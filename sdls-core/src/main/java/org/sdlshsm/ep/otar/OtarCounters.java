package org.sdlshsm.ep.otar;

import java.math.BigInteger;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyTable;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.refusal.RejectedException;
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

  /** The counter, if a Recipient may accept it. */
  static BigInteger requireAhead(Transaction tx, Key master, BigInteger counter) {
    if (KeyTable.isInDoubt(tx, master)) {
      throw new RefusedException(
          "the OTAR counter of master "
              + master
              + " is in doubt since the store was recovered; set it with 'sdls ep otar-counter"
              + " --master "
              + master.id()
              + " --last HEX'");
    }
    BigInteger last = OtarCounters.last(tx, master);
    if (counter.compareTo(last) <= 0) {
      throw new RejectedException(
          "the OTAR counter "
              + counter.toString(16)
              + " is not above "
              + last.toString(16)
              + ", the last under master "
              + master
              + ", so this is a replay or was overtaken; use 'sdls ep resend', or give 'sdls ep"
              + " otar' a higher --counter");
    }
    return counter;
  }

  /** Moves the counter forward, which also ends any doubt about it. */
  static void setByOperator(Transaction tx, Key master, BigInteger last) {
    BigInteger stored = last(tx, master);
    if (last.compareTo(stored) < 0 || last.bitLength() > 8 * KeyWrapRoute.COUNTER) {
      throw new RefusedException(
          "the OTAR counter of master "
              + master
              + " has 12 octets and only moves forward from "
              + stored.max(BigInteger.ZERO).toString(16)
              + "; give a value that no earlier OTAR has passed, as 'sdls ep otar-counter --help'"
              + " says");
    }
    set(tx, master, last);
    KeyTable.clearDoubt(tx, master);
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
