package org.sdlshsm.sa;

import java.math.BigInteger;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.sdlshsm.api.Direction;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.store.Row;
import org.sdlshsm.store.Transaction;

/** The {@code sa} table: every SA's current epoch, and its closed ones. */
public final class SaTable {
  private static final String SELECT = "SELECT * FROM sa WHERE ";

  private SaTable() {}

  public static List<SecurityAssociation> all(Transaction tx) {
    return tx.list(SELECT + "is_current = 1 ORDER BY link, spi", SaTable::read);
  }

  public static List<SecurityAssociation> of(Transaction tx, String link) {
    return tx.list(SELECT + "link = ? AND is_current = 1 ORDER BY spi", SaTable::read, link);
  }

  public static Optional<SecurityAssociation> find(Transaction tx, String link, int spi) {
    return tx.first(SELECT + "link = ? AND spi = ? AND is_current = 1", SaTable::read, link, spi);
  }

  /** Every epoch of an SPI, newest first. */
  public static List<SecurityAssociation> history(Transaction tx, String link, int spi) {
    return tx.list(SELECT + "link = ? AND spi = ? ORDER BY epoch DESC", SaTable::read, link, spi);
  }

  /** The SAs that name a Key ID now. */
  public static List<SecurityAssociation> naming(Transaction tx, int keyId) {
    return tx.list(
        SELECT
            + "key_id = ? AND is_current = 1 UNION ALL "
            + SELECT
            + "mac_key_id = ? AND is_current = 1",
        SaTable::read,
        keyId,
        keyId);
  }

  /** Every epoch, of any link, whose first key is or was this one. */
  static List<SecurityAssociation> under(Transaction tx, String fingerprint) {
    return tx.list(SELECT + "key_print = ?", SaTable::read, fingerprint);
  }

  /** Every epoch of each SA, deleted ones too, that has had this value or this Key ID. */
  public static List<SecurityAssociation> around(Transaction tx, KeyBinding key) {
    return tx.list(
        SELECT
            + "(link, spi) IN (SELECT link, spi FROM sa WHERE key_print = ? OR key_id = ?) ORDER BY"
            + " link, spi, epoch DESC",
        SaTable::read,
        key.fingerprint(),
        key.id());
  }

  /** Every epoch, of any link, whose frames could pass for this SA's under this MAC key. */
  static List<SecurityAssociation> twins(
      Transaction tx, SecurityAssociation sa, String fingerprint) {
    return tx.list(
        SELECT
            + "spi = ? AND scid = ? AND direction = ? AND COALESCE(mac_key_print, key_print) = ?",
        SaTable::read,
        sa.spi(),
        sa.link().scid(),
        sa.link().direction(),
        fingerprint);
  }

  /** Moves a current epoch's counter, unless it is no longer at {@code from}. */
  public static boolean moveCounter(Transaction tx, long epoch, BigInteger from, BigInteger to) {
    return tx.update(
            "UPDATE sa SET next_counter = ? WHERE epoch = ? AND is_current = 1 AND next_counter ="
                + " ?",
            to,
            epoch,
            from)
        == 1;
  }

  /** Puts a current epoch's counter at {@code to}, wherever it is. Only for the link's owner. */
  public static void restoreCounter(Transaction tx, long epoch, BigInteger to) {
    // It may go below the reservation that the mark has vouched for.
    tx.update(
        "UPDATE sa SET next_counter = ?, vouched = '' WHERE epoch = ? AND is_current = 1",
        to,
        epoch);
  }

  /** Closes an SPI's current epoch, which deletes the SA unless another follows. */
  public static void close(Transaction tx, String link, int spi) {
    tx.update(
        "UPDATE sa SET is_current = 0 WHERE link = ? AND spi = ? AND is_current = 1", link, spi);
  }

  /** Puts every keyed SA's counter in doubt. */
  public static void doubtAll(Transaction tx) {
    tx.update("UPDATE sa SET in_doubt = 1 WHERE is_current = 1 AND key_print IS NOT NULL");
  }

  /** Starts a new epoch at the SA's position. {@link Associations} makes the checks. */
  static void open(Transaction tx, SecurityAssociation sa) {
    close(tx, sa.link().name(), sa.spi());
    SaParameters p = sa.parameters();
    KeyBinding key = sa.keys().isEmpty() ? null : sa.keys().get(0);
    KeyBinding macKey = sa.keys().size() < 2 ? null : sa.keys().get(1);
    tx.update(
        """
        INSERT INTO sa (epoch, is_current, link, direction, scid, spi, algorithm, iv_length,
          whole_iv_length, sn_length, pad_length, mac_length, mask, first_block, iv_source, state,
          key_id,
          key_print, mac_key_id, mac_key_print, channels, sn_window, first_counter, next_counter,
          iv_offset, in_doubt, last_transition)
        VALUES ((SELECT COALESCE(MAX(epoch), 0) + 1 FROM sa), 1,
          ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)
        """,
        sa.link().name(),
        sa.link().direction(),
        sa.link().scid(),
        sa.spi(),
        p.algorithm().toString(),
        p.ivLength(),
        p.wholeIvLength(),
        p.snLength(),
        p.padLength(),
        p.macLength(),
        p.mask().text(),
        p.firstBlock(),
        p.ivSource(),
        sa.state(),
        key == null ? null : key.id(),
        key == null ? null : key.fingerprint(),
        macKey == null ? null : macKey.id(),
        macKey == null ? null : macKey.fingerprint(),
        Channel.join(sa.channels()),
        sa.window().text(),
        sa.next(),
        sa.next(),
        sa.position().ivOffset(),
        sa.inDoubt(),
        sa.lastTransition());
  }

  private static SecurityAssociation read(Row row) throws SQLException {
    List<KeyBinding> keys = new ArrayList<>();
    for (String prefix : List.of("key", "mac_key")) {
      Integer id = row.optionalInteger(prefix + "_id");
      if (id != null) {
        keys.add(new KeyBinding(id, row.optionalText(prefix + "_print")));
      }
    }
    return new SecurityAssociation(
        row.number("epoch"),
        new LinkId(
            row.text("link"), row.constant("direction", Direction.class), row.integer("scid")),
        row.integer("spi"),
        new SaParameters(
            Algorithm.parse(row.text("algorithm")),
            row.integer("iv_length"),
            row.integer("whole_iv_length"),
            row.integer("sn_length"),
            row.integer("pad_length"),
            row.integer("mac_length"),
            new Mask(row.text("mask")),
            row.number("first_block"),
            row.constant("iv_source", IvSource.class)),
        row.constant("state", SaState.class),
        keys,
        Channel.parseAll(row.text("channels")),
        new Window(row.text("sn_window")),
        row.big("first_counter"),
        new Position(row.big("next_counter"), row.big("iv_offset")),
        row.flag("in_doubt"),
        row.integer("last_transition"));
  }
}
