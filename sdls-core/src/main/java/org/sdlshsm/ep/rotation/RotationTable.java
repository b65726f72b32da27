package org.sdlshsm.ep.rotation;

import static java.util.stream.Collectors.joining;

import java.sql.SQLException;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.store.Row;
import org.sdlshsm.store.Transaction;

/** The rotations that are under way, one a link at most. */
final class RotationTable {
  private RotationTable() {}

  static List<Plan> all(Transaction tx) {
    return tx.list("SELECT * FROM rotation", RotationTable::read);
  }

  static Optional<Plan> find(Transaction tx, String link) {
    return tx.first("SELECT * FROM rotation WHERE link = ?", RotationTable::read, link);
  }

  private static Plan read(Row row) throws SQLException {
    return new Plan(
        row.text("link"),
        row.integer("old_spi"),
        row.integer("new_spi"),
        ids(row.text("old_keys")),
        ids(row.text("new_keys")),
        row.integer("master"),
        Channel.parseAll(row.text("channels")),
        row.flag("destroys"),
        row.number("after_directive"),
        row.constant("step", Step.class));
  }

  static Plan save(Transaction tx, Plan plan) {
    remove(tx, plan);
    tx.update(
        "INSERT INTO rotation (link, old_spi, new_spi, old_keys, new_keys, master, channels,"
            + " destroys, after_directive, step) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        plan.link(),
        plan.oldSpi(),
        plan.newSpi(),
        text(plan.oldKeys()),
        text(plan.newKeys()),
        plan.master(),
        Channel.join(plan.channels()),
        plan.destroys(),
        plan.afterDirective(),
        plan.step());
    return plan;
  }

  static Plan remove(Transaction tx, Plan plan) {
    tx.update("DELETE FROM rotation WHERE link = ?", plan.link());
    return plan;
  }

  private static List<Integer> ids(String text) {
    return Arrays.stream(text.split(",", -1)).map(Integer::valueOf).toList();
  }

  private static String text(List<Integer> ids) {
    return ids.stream().map(String::valueOf).collect(joining(","));
  }
}
