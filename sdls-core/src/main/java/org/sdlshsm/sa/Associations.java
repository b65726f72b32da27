package org.sdlshsm.sa;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.store.Transaction;

/** The one way to change an SA, and the rules that keep its counter safe across the change. */
public final class Associations {
  private Associations() {}

  public static SecurityAssociation require(Transaction tx, String link, int spi) {
    return SaTable.find(tx, link, spi)
        .orElseThrow(
            () ->
                new RefusedException(
                    "link '"
                        + link
                        + "' has no SA "
                        + spi
                        + "; 'sdls sa list' shows those it has"));
  }

  /**
   * Stores a new or changed SA as a new epoch. A receiver is moved past all that was ever accepted
   * under its key and SPI. A sender is held back by the {@link IvLedger} as it sends.
   */
  public static SecurityAssociation put(Transaction tx, SecurityAssociation changed) {
    SecurityAssociation sa = bind(tx, changed);
    return open(tx, sa.at(sa.position().at(sa.next().max(floor(tx, sa)))));
  }

  /**
   * As {@link #put}, for an SA that the file has just named. The ledger does not see a sender
   * without an IV, which under a new link name would start again and have every frame refused as a
   * replay.
   */
  static SecurityAssociation putNew(Transaction tx, SecurityAssociation created) {
    SecurityAssociation sa = bind(tx, created);
    BigInteger past = sa.parameters().countsIvs() ? BigInteger.ZERO : reached(tx, sa, twin -> true);
    return put(tx, sa.at(sa.position().at(sa.next().max(past))));
  }

  /** As {@link #put}, but refuses a position that would repeat an IV or accept a frame again. */
  public static SecurityAssociation putAt(
      Transaction tx, SecurityAssociation changed, Position position) {
    SecurityAssociation sa = bind(tx, changed).at(position);
    if (changed.keys().equals(sa.keys()) && onlyMovesForward(tx, sa)) {
      requireForward(changed, position);
    }
    requireUnused(tx, sa);
    return open(tx, sa);
  }

  /**
   * Refuses a jump that would leave a sender outside its peer's known window, where the jump is a
   * guess or cannot be taken back.
   */
  public static void requireFollowable(Transaction tx, SecurityAssociation sa, Position position) {
    if (sa.outrunsPeer(position.next())
        && !sa.window().equals(Window.UNKNOWN)
        && (sa.inDoubt() || onlyMovesForward(tx, sa))) {
      throw new RefusedException(
          sa
              + " would jump by "
              + position.next().subtract(sa.next())
              + ", and its receiver's window is "
              + sa.window()
              + ", so the receiver may refuse every frame from then on"
              + (sa.sendsIvs()
                  ? ". The jump could not be taken back, and a smaller one may repeat an IV; give"
                      + " the SA a new key"
                  : "; move by less than the window, try a frame, and repeat until one is accepted")
              + ". If the receiver will follow, add --force");
    }
  }

  /** Whether the SA's key was in use while a lost store was away, and that use matters. */
  public static boolean onlyMovesForward(Transaction tx, SecurityAssociation sa) {
    return !mayRepeat(sa) && isDoubted(tx, sa.keys());
  }

  /** A sequence number that is sent twice is only refused, where an IV gives the key away. */
  private static boolean mayRepeat(SecurityAssociation sa) {
    return sa.sends() && !sa.parameters().algorithm().usesIv();
  }

  /** The operator's word on where the counter stands, which also ends any doubt about it. */
  public static SecurityAssociation setCounter(
      Transaction tx, SecurityAssociation sa, Position position) {
    if (sa.parameters().counterLength() == 0) {
      throw new RefusedException(
          sa + " has neither an IV nor a sequence number, so there is nothing to set");
    }
    if (sa.inDoubt() && !mayRepeat(sa)) {
      requireForward(sa, position);
      // All that lies between may have been used while the store was away.
      BigInteger used = position.next().min(position.nextIv().subtract(sa.position().ivOffset()));
      SaTable.moveCounter(tx, sa.epoch(), sa.next(), used);
    }
    return putAt(tx, sa.bound(sa.keys(), false), position);
  }

  /**
   * Makes a keyed SA operational. On a sending link it takes its channels from whichever SAs had
   * them; one that is left with none becomes keyed, and {@link SecurityAssociation#wasDisplaced}.
   */
  public static SecurityAssociation start(
      Transaction tx, FrameFormat format, SecurityAssociation sa, List<Channel> channels) {
    for (SecurityAssociation rival : SaTable.of(tx, sa.link().name())) {
      if (sa.sends() && rival.state() == SaState.OPERATIONAL && rival.overlaps(channels)) {
        List<Channel> left =
            format.gather(
                format.spread(rival.channels()).stream()
                    .filter(one -> channels.stream().noneMatch(taken -> taken.covers(one)))
                    .toList());
        put(tx, left.isEmpty() ? rival.in(SaState.KEYED) : rival.on(left));
      }
    }
    return put(tx, sa.in(SaState.OPERATIONAL).on(channels));
  }

  /** Points the SAs that name a Key ID at the key that has just been loaded under it. */
  public static void rebind(Transaction tx, int keyId) {
    SaTable.naming(tx, keyId).forEach(sa -> put(tx, sa));
  }

  /** Refuses a second operational SA on a sending channel (355.0-B-2 4.2.2.2.2). */
  public static void requireSoleSenders(Transaction tx, String link) {
    Map<Integer, List<SecurityAssociation>> byVc = new HashMap<>();
    for (SecurityAssociation sa : SaTable.of(tx, link)) {
      if (sa.sends() && sa.state() == SaState.OPERATIONAL) {
        for (int vc : sa.channels().stream().map(Channel::vc).distinct().toList()) {
          List<SecurityAssociation> rivals = byVc.computeIfAbsent(vc, unused -> new ArrayList<>());
          rivals.stream()
              .filter(rival -> rival.overlaps(sa.channels()))
              .findFirst()
              .ifPresent(
                  rival -> {
                    throw new RefusedException(
                        sa
                            + " and SA "
                            + rival.spi()
                            + " would both send on virtual channel "
                            + vc
                            + "; make one of them keyed, or change its channels");
                  });
          rivals.add(sa);
        }
      }
    }
  }

  private static SecurityAssociation open(Transaction tx, SecurityAssociation sa) {
    SaTable.open(tx, sa);
    return require(tx, sa.link().name(), sa.spi());
  }

  /** Looks up which keys the SA's Key IDs stand for now. A key in doubt puts the SA in doubt. */
  private static SecurityAssociation bind(Transaction tx, SecurityAssociation sa) {
    List<KeyBinding> keys =
        sa.keyIds().stream()
            .map(
                id ->
                    new KeyBinding(
                        id,
                        tx.first(
                                "SELECT fingerprint FROM key_ring WHERE id = ?",
                                row -> row.text("fingerprint"),
                                id)
                            .orElse(null)))
            .toList();
    keys.forEach(key -> requireNotOfScps(tx, sa, key));
    boolean unchanged = !keys.isEmpty() && keys.equals(sa.keys());
    return sa.bound(keys, unchanged ? sa.inDoubt() : isDoubted(tx, keys));
  }

  /** The ledger knows nothing of SCPS-SP's counter blocks, so the first protocol keeps a value. */
  private static void requireNotOfScps(Transaction tx, SecurityAssociation sa, KeyBinding key) {
    if (tx.first("SELECT 1 FROM scps_key WHERE fingerprint = ?", row -> true, key.fingerprint())
        .isPresent()) {
      throw new RefusedException(
          sa
              + " cannot have key "
              + key.id()
              + ", whose value SCPS-SP has used; give it another key, or remove it");
    }
  }

  private static boolean isDoubted(Transaction tx, List<KeyBinding> keys) {
    return keys.stream()
        .anyMatch(
            key ->
                tx.first(
                        "SELECT in_doubt FROM key_material WHERE fingerprint = ?",
                        row -> row.flag("in_doubt"),
                        key.fingerprint())
                    .orElse(false));
  }

  /**
   * The lowest counter that a receiver may accept for all that other epochs, of any link, have
   * accepted under its key and SPI. Valid only inside {@code tx}.
   */
  public static BigInteger floorOfOthers(Transaction tx, SecurityAssociation sa) {
    return reached(tx, sa, twin -> twin.epoch() != sa.epoch());
  }

  /** The lowest counter that no delivered frame under this key and SPI has reached. */
  private static BigInteger floor(Transaction tx, SecurityAssociation sa) {
    return sa.sends() ? BigInteger.ZERO : reached(tx, sa, twin -> true);
  }

  private static BigInteger reached(
      Transaction tx, SecurityAssociation sa, Predicate<SecurityAssociation> counted) {
    String fingerprint =
        sa.keys().isEmpty() ? null : sa.keys().get(sa.keys().size() - 1).fingerprint();
    if (fingerprint == null || !sa.parameters().algorithm().authenticates()) {
      return BigInteger.ZERO;
    }
    return SaTable.twins(tx, sa, fingerprint).stream()
        .filter(counted.and(SecurityAssociation::wasUsed))
        .map(twin -> nextAsReadBy(sa.parameters(), twin))
        .reduce(BigInteger.ZERO, BigInteger::max);
  }

  /**
   * A MAC does not show where a field ends, so a wider counter reads a twin's frames as higher: it
   * takes its low octets from what follows. Only a GCM or GMAC IV cannot be read so.
   */
  private static BigInteger nextAsReadBy(SaParameters reader, SecurityAssociation twin) {
    int wider = reader.counterLength() - twin.parameters().counterLength();
    return wider <= 0 || (reader.algorithm().isGalois() && !reader.countsBySn())
        ? twin.next()
        : twin.next().multiply(Counters.span(wider));
  }

  private static void requireForward(SecurityAssociation sa, Position position) {
    if (position.next().compareTo(sa.next()) < 0
        || position.nextIv().compareTo(sa.position().nextIv()) < 0) {
      throw new RefusedException(
          sa
              + " has a key whose use is not fully known since the store was recovered, so its"
              + " counter only moves forward from "
              + sa.hex(sa.next())
              + (sa.inDoubt() ? ", and values above that may have been used too" : "")
              + "; give it a new key");
    }
  }

  private static void requireUnused(Transaction tx, SecurityAssociation sa) {
    if (sa.next().signum() < 0
        || sa.position().nextIv().signum() < 0
        || sa.next().compareTo(sa.position().limit(sa.parameters())) >= 0) {
      throw new RefusedException(
          sa
              + " cannot stand at "
              + sa.hex(sa.next())
              + ": its counter has "
              + sa.parameters().counterLength()
              + " octets, and never wraps");
    }
    if (sa.sends()) {
      String obstacle = IvLedger.room(tx, sa).obstacle();
      if (obstacle != null) {
        throw new RefusedException(sa + " cannot send from " + sa.hex(sa.next()) + ": " + obstacle);
      }
    } else if (sa.next().compareTo(floor(tx, sa)) < 0) {
      throw new RefusedException(
          sa
              + " cannot go back to "
              + sa.hex(sa.next())
              + ", since it would accept delivered frames again; use "
              + sa.hex(floor(tx, sa))
              + " or more, move the sender forward, or give both ends a new key");
    }
  }
}
