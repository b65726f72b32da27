package org.sdlshsm.store;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Turns version 1's {@code awaited} sentences into version 2's typed rows. Both formats are fixed,
 * so this class uses none of the code that works on them, and must not follow its changes.
 */
final class DirectiveUpgrade {
  private static final List<Integer> QUERY_TAGS =
      List.of(0x04, 0x07, 0x10, 0x1f, 0x20, 0x2f, 0x31, 0x32, 0x33, 0x34, 0x35);

  /** A PDU may hide its Key IDs, and their width is a setting, so the summary gives them. */
  private static final Pattern KEY_LIST = Pattern.compile("of keys? (\\d+(?:, \\d+)*)");

  private static final Pattern CHALLENGE = Pattern.compile("key (\\d+)'s answer to \\p{XDigit}*");

  private record Kept(long number, String pdu, String summary) {
    int tag() {
      return Integer.parseInt(pdu.substring(0, 2), 16);
    }

    boolean isAboutAnSa() {
      return tag() >= 0x10 && tag() < 0x30;
    }

    int spi() {
      return isAboutAnSa() ? Integer.parseInt(pdu.substring(6, 10), 16) : 0;
    }
  }

  private record Spare(String kind, int spi, long after) {}

  private DirectiveUpgrade() {}

  static void run(Transaction tx) {
    List<Kept> directives =
        tx.list(
            "SELECT number, pdu, summary FROM directive ORDER BY number",
            row -> checked(new Kept(row.number("number"), row.text("pdu"), row.text("summary"))));
    for (Kept kept : directives) {
      List<String> awaited =
          tx.list(
              "SELECT subject FROM awaited WHERE directive = ?",
              row -> row.text("subject"),
              kept.number());
      if (QUERY_TAGS.contains(kept.tag())) {
        awaited.forEach(sentence -> query(tx, kept, sentence));
      } else if (kept.tag() < 0x10) {
        keyIds(kept).forEach(id -> key(tx, kept, id, awaited));
      } else {
        String kind =
            !kept.isAboutAnSa() ? "recipient" : kept.tag() < 0x20 ? "forward-sa" : "return-sa";
        effect(tx, kept, kind, kept.spi(), !awaited.isEmpty());
      }
    }
    rotations(tx);
    // A store that was once recovered has missed directives, but it does not know which.
    tx.update("INSERT INTO recipient_doubt SELECT DISTINCT 0 FROM key_material WHERE in_doubt = 1");
    tx.update("DROP TABLE awaited");
  }

  /** A row that cannot be read fails here, where the store reports it as damage. */
  private static Kept checked(Kept kept) {
    if (kept.spi() < 0
        || (kept.tag() < 0x10 && !QUERY_TAGS.contains(kept.tag()) && keyIds(kept).isEmpty())) {
      throw new IllegalArgumentException("directive " + kept.number() + " names no key or SA");
    }
    return kept;
  }

  private static void query(Transaction tx, Kept kept, String sentence) {
    Matcher challenge = CHALLENGE.matcher(sentence);
    tx.update(
        "INSERT INTO awaited_reply (directive, tag, id) VALUES (?, ?, ?) ON CONFLICT DO NOTHING",
        kept.number(),
        kept.tag(),
        challenge.matches() ? Integer.parseInt(challenge.group(1)) : kept.spi());
  }

  private static List<Integer> keyIds(Kept kept) {
    Matcher list = KEY_LIST.matcher(kept.summary());
    List<Integer> ids = new ArrayList<>();
    if (list.find()) {
      for (String id : list.group(1).split(", ", -1)) {
        ids.add(Integer.valueOf(id));
      }
    }
    return ids;
  }

  private static void key(Transaction tx, Kept kept, int id, List<String> awaited) {
    boolean reused = awaited.contains("the verification of key " + id);
    effect(tx, kept, "key", id, reused || awaited.contains("the state of key " + id));
    if (reused) {
      // An inventory could be showing the ID's last key.
      tx.update(
          "INSERT INTO recipient_state (kind, id) VALUES ('key', ?) ON CONFLICT DO NOTHING", id);
    }
  }

  /** Version 1 also closed directives that were lost or refused, so no closed one is confirmed. */
  private static void effect(Transaction tx, Kept kept, String kind, int id, boolean pending) {
    tx.update(
        "INSERT INTO directive_effect (directive, kind, id, remote_only, sent, outcome, pending,"
            + " on_trust) VALUES (?, ?, ?, 0, ?, 'unknown', ?, ?) ON CONFLICT DO NOTHING",
        kept.number(),
        kind,
        id,
        kept.number(),
        pending,
        !pending);
  }

  /**
   * A rotation saw its spare unkeyed before its Rekey SA, and went on only once it saw it keyed.
   */
  private static void rotations(Transaction tx) {
    String spares =
        "SELECT CASE direction WHEN 'send' THEN 'forward-sa' ELSE 'return-sa' END AS kind, spi,"
            + " after_directive FROM rotation JOIN sa ON sa.link = rotation.link AND spi ="
            + " new_spi AND is_current = 1 WHERE step IN ('rekey', 'start')";
    for (Spare spare :
        tx.list(
            spares,
            row ->
                new Spare(row.text("kind"), row.integer("spi"), row.number("after_directive")))) {
      int confirmed =
          tx.update(
              "UPDATE directive_effect SET outcome = 'confirmed', confirmed_at = directive WHERE"
                  + " kind = ? AND id = ? AND pending = 0 AND directive IN (SELECT number FROM"
                  + " directive WHERE number > ? AND SUBSTR(pdu, 1, 2) IN ('16', '26'))",
              spare.kind(),
              spare.spi(),
              spare.after());
      if (confirmed == 0) {
        tx.update(
            "INSERT INTO recipient_state (kind, id, state) VALUES (?, ?, 'unkeyed') ON CONFLICT DO"
                + " NOTHING",
            spare.kind(),
            spare.spi());
      }
    }
  }
}
