package org.sdlshsm.scps.protocol;

import java.math.BigInteger;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.sdlshsm.keys.Key;
import org.sdlshsm.store.Transaction;

/**
 * What senders may have used of a key's value: a row of {@code scps_key}. Every value that has
 * served here has one, and SDLS refuses it for that.
 *
 * @param ivs how many IVs
 * @param nextTimestamp the first timestamp that nobody has reserved
 * @param clockTrusted whether an operator has vouched for the clock since the last recovery
 */
record Spent(long ivs, long nextTimestamp, boolean clockTrusted) {
  static Spent read(Transaction tx, Key key) {
    return find(tx, key).orElse(new Spent(0, 0, false));
  }

  static Optional<Spent> find(Transaction tx, Key key) {
    return tx.first(
        "SELECT * FROM scps_key WHERE fingerprint = ?",
        row ->
            new Spent(
                row.big("ivs").longValueExact(),
                row.big("next_timestamp").longValueExact(),
                row.flag("clock_trusted")),
        key.fingerprint());
  }

  /** Changes a key's row, and returns it as it was. */
  static Spent change(Transaction tx, Key key, UnaryOperator<Spent> change) {
    Spent before = read(tx, key);
    Spent after = change.apply(before);
    tx.update("DELETE FROM scps_key WHERE fingerprint = ?", key.fingerprint());
    tx.update(
        "INSERT INTO scps_key (fingerprint, ivs, next_timestamp, clock_trusted) VALUES (?, ?, ?,"
            + " ?)",
        key.fingerprint(),
        BigInteger.valueOf(after.ivs),
        BigInteger.valueOf(after.nextTimestamp),
        after.clockTrusted);
    return before;
  }

  Spent plusIvs(long more) {
    return new Spent(ivs + more, nextTimestamp, clockTrusted);
  }

  Spent plusTimestamps(long notBefore, long more) {
    return new Spent(ivs, Math.max(nextTimestamp, notBefore) + more, clockTrusted);
  }

  Spent trusted() {
    return new Spent(ivs, nextTimestamp, true);
  }
}
