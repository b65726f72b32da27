package org.sdlshsm.sa;

import java.math.BigInteger;
import java.util.List;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.store.Transaction;

/**
 * Which IVs have been used under a key, by any SA of any link, past or present. It goes by the
 * key's fingerprint, so no Key ID, SPI or link name can be reused to get round it.
 */
public final class IvLedger {
  /** A peer that starts this far from us never reaches our IVs, at any real frame rate. */
  public static final BigInteger SAFE_DISTANCE = BigInteger.ONE.shiftLeft(64);

  /** How often a key may be used with random IVs (NIST SP 800-38D 8.3). */
  private static final BigInteger MOST_RANDOM_IVS = BigInteger.ONE.shiftLeft(32);

  private IvLedger() {}

  /**
   * Counter values that a sender may use: from {@code from} to {@code to}, exclusive.
   *
   * @param obstacle why there are none, if there are none
   */
  public record Room(BigInteger from, BigInteger to, @Nullable String obstacle) {}

  /** The unused run that starts at a sending SA's position. Valid only inside {@code tx}. */
  public static Room room(Transaction tx, SecurityAssociation sa) {
    BigInteger limit = sa.position().limit(sa.parameters());
    String fingerprint =
        sa.parameters().countsIvs() && !sa.keys().isEmpty() ? sa.keys().get(0).fingerprint() : null;
    Room room = new Room(sa.next(), limit, null);
    if (fingerprint != null) {
      room = clearOfSingles(tx, sa, fingerprint, room);
      for (SecurityAssociation other : SaTable.under(tx, fingerprint)) {
        if (room.obstacle() == null && sharesIvs(sa, other)) {
          room = clearOf(tx, other, sa, room);
        }
      }
    }
    if (sa.parameters().ivSource() == IvSource.TOKEN) {
      room = withinRandomLimit(tx, sa, room);
    }
    return room.from().compareTo(limit) < 0
        ? room
        : new Room(
            limit, limit, "its counter is used up, and counters never wrap; give it a new key");
  }

  /** Whether an SA's next IV is within {@link #SAFE_DISTANCE} of those of another epoch. */
  public static boolean couldMeet(SecurityAssociation sa, SecurityAssociation other) {
    BigInteger iv = sa.position().nextIv();
    BigInteger first = other.first().add(other.position().ivOffset());
    return sharesIvs(sa, other)
        && first.subtract(SAFE_DISTANCE).compareTo(iv) <= 0
        && other.position().nextIv().add(SAFE_DISTANCE).compareTo(iv) >= 0;
  }

  /** IVs that the token picks are not recorded. What keeps them apart is that they are few. */
  private static Room withinRandomLimit(Transaction tx, SecurityAssociation sa, Room room) {
    String fingerprint = sa.keys().isEmpty() ? null : sa.keys().get(0).fingerprint();
    if (fingerprint == null) {
      return room;
    }
    BigInteger left =
        SaTable.under(tx, fingerprint).stream()
            .filter(epoch -> epoch.sends() && epoch.parameters().ivSource() == IvSource.TOKEN)
            .map(epoch -> epoch.next().subtract(epoch.first()))
            .reduce(MOST_RANDOM_IVS, BigInteger::subtract);
    return left.signum() > 0
        ? new Room(room.from(), room.to().min(room.from().add(left)), null)
        : new Room(
            room.from(),
            room.from(),
            "key "
                + sa.keys().get(0).id()
                + " has secured 2^32 frames under IVs from the token, and more could repeat one;"
                + " give it a new key");
  }

  private static boolean sharesIvs(SecurityAssociation sa, SecurityAssociation other) {
    return other.parameters().countsIvs()
        && other.parameters().wholeIvLength() == sa.parameters().wholeIvLength();
  }

  private static Room clearOf(
      Transaction tx, SecurityAssociation other, SecurityAssociation sa, Room room) {
    // The other epoch's IVs, as values of this SA's counter.
    BigInteger shift = other.position().ivOffset().subtract(sa.position().ivOffset());
    BigInteger low = other.first().add(shift);
    BigInteger high = other.next().add(shift);
    String key = "key " + sa.keys().get(0).id();
    String obstacle;
    if (other.sends()) {
      if (!other.wasUsed()) {
        return room;
      }
      obstacle =
          other
              + " has used its next IV under "
              + key
              + ", and those up to "
              + Counters.hex(
                  other.position().nextIv().subtract(BigInteger.ONE),
                  sa.parameters().wholeIvLength())
              + "; give it a new key, or move it past them with '"
              + sa.setCounterCommand()
              + "'";
    } else {
      // Counting a past receiver that heard nothing would make two swapped Key IDs a lock-out.
      if (!other.wasUsed() && !isCurrent(tx, other)) {
        return room;
      }
      low = low.subtract(SAFE_DISTANCE);
      high = high.add(SAFE_DISTANCE);
      obstacle =
          other
              + " receives under the same "
              + key
              + ", so the two ends' IVs could meet; give each direction its own key";
    }
    if (high.compareTo(room.from()) <= 0) {
      return room;
    }
    return low.compareTo(room.from()) > 0
        ? new Room(room.from(), room.to().min(low), null)
        : new Room(room.from(), room.from(), obstacle);
  }

  private static boolean isCurrent(Transaction tx, SecurityAssociation epoch) {
    return SaTable.find(tx, epoch.link().name(), epoch.spi())
        .filter(current -> current.epoch() == epoch.epoch())
        .isPresent();
  }

  /** Steps over the IVs that were used alone, as Key Verification uses them. */
  private static Room clearOfSingles(
      Transaction tx, SecurityAssociation sa, String fingerprint, Room room) {
    BigInteger from = room.from();
    List<BigInteger> singles =
        tx.list(
            "SELECT iv FROM used_iv WHERE fingerprint = ? AND length = ?",
            row -> row.big("iv"),
            fingerprint,
            sa.parameters().wholeIvLength());
    for (BigInteger iv : new TreeSet<>(singles)) {
      BigInteger counter = iv.subtract(sa.position().ivOffset());
      if (counter.equals(from)) {
        from = from.add(BigInteger.ONE);
      } else if (counter.compareTo(from) > 0) {
        return new Room(from, room.to().min(counter), null);
      }
    }
    return new Room(from, room.to(), null);
  }

  /**
   * Records one IV as used under a key.
   *
   * @return false if it had been used already
   */
  public static boolean claim(Transaction tx, String fingerprint, byte[] iv) {
    BigInteger value = new BigInteger(1, iv);
    boolean inFrames =
        SaTable.under(tx, fingerprint).stream()
            .anyMatch(
                sa ->
                    sa.parameters().countsIvs()
                        && sa.parameters().wholeIvLength() == iv.length
                        && value.compareTo(sa.first().add(sa.position().ivOffset())) >= 0
                        && value.compareTo(sa.position().nextIv()) < 0);
    int added =
        tx.update(
            "INSERT INTO used_iv (fingerprint, length, iv) VALUES (?, ?, ?) ON CONFLICT DO NOTHING",
            fingerprint,
            iv.length,
            value);
    return added == 1 && !inFrames;
  }
}
