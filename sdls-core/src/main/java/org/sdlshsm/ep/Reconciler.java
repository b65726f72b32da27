package org.sdlshsm.ep;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.ep.pdu.Group;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.ep.pdu.Reply;
import org.sdlshsm.ep.pdu.SaCommand;
import org.sdlshsm.ep.pdu.Width;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyTable;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.store.Transaction;

/** Compares what the Recipient reports with the Initiator's own state, inside one transaction. */
final class Reconciler {
  /**
   * Keeps an inventory's reply well inside one PDU, with room for keys that only the Recipient has.
   */
  private static final int KEYS_PER_INVENTORY = 512;

  private final EpContext ep;
  private final Transaction tx;
  private final List<Finding> findings = new ArrayList<>();

  Reconciler(EpContext ep, Transaction tx) {
    this.ep = ep;
    this.tx = tx;
  }

  /**
   * An inventory of every Key ID, and the status and ARSN of every SA, deleted ones too while
   * unconfirmed.
   */
  List<Command> queries() {
    List<Command> queries = new ArrayList<>();
    int lastId = ep.width(Width.KEY_ID) == 1 ? 0xff : 0xffff;
    List<Integer> ids = KeyTable.all(tx).stream().map(Key::id).filter(id -> id <= lastId).toList();
    int first = 0;
    for (int index = KEYS_PER_INVENTORY; index < ids.size(); index += KEYS_PER_INVENTORY) {
      queries.add(new Command.Inventory(first, ids.get(index) - 1));
      first = ids.get(index);
    }
    queries.add(new Command.Inventory(first, lastId));
    Set<Command> aboutSas = new LinkedHashSet<>();
    for (Group group : Group.values()) {
      for (SecurityAssociation sa :
          ep.links().of(group).stream()
              .flatMap(link -> SaTable.of(tx, link.name()).stream())
              .toList()) {
        aboutSas.add(SaCommand.bare(Procedure.SA_STATUS, group, sa.spi()));
        if (sa.parameters().algorithm().authenticates()) {
          aboutSas.add(SaCommand.bare(Procedure.READ_ARSN, group, sa.spi()));
        }
      }
    }
    unconfirmed(Procedure.DELETE_SA, SaCommand.class)
        .values()
        .forEach(
            deleted ->
                aboutSas.add(SaCommand.bare(Procedure.SA_STATUS, deleted.group(), deleted.spi())));
    queries.addAll(aboutSas);
    return queries;
  }

  boolean allAsked() {
    Set<String> open =
        Outbox.unconfirmed(tx).stream()
            .map(directive -> directive.pdu().toString())
            .collect(Collectors.toSet());
    return queries().stream()
        .allMatch(query -> open.contains(query.encode(ep.format()).toString()));
  }

  /** What differs. What agrees confirms the directives that were issued before the query. */
  List<Finding> compare(Procedure procedure, Reply reply) {
    if (reply instanceof Reply.Inventory inventory) {
      keys(inventory.states());
    } else if (reply instanceof Reply.SaStatus status) {
      return new SaReconciler(ep, tx, status.group(), status.spi()).state(status);
    } else if (reply instanceof Reply.Arsn arsn) {
      return new SaReconciler(ep, tx, arsn.group(), arsn.spi()).counter(arsn.last());
    } else {
      Outbox.answered(tx, Subjects.reply(procedure));
    }
    return findings;
  }

  /**
   * The reply does not repeat its range. It is taken for that of the narrowest query that it fits,
   * so that no key is called absent that was not asked about.
   */
  private void keys(SortedMap<Integer, Integer> there) {
    NavigableMap<Long, Command.Inventory> open =
        unconfirmed(Procedure.KEY_INVENTORY, Command.Inventory.class);
    Optional<Map.Entry<Long, Command.Inventory>> query =
        open.descendingMap().entrySet().stream()
            .filter(entry -> there.keySet().stream().allMatch(entry.getValue()::covers))
            .min(
                Comparator.comparingInt(
                    entry -> entry.getValue().last() - entry.getValue().first()));
    query.ifPresent(
        asked ->
            open.entrySet().stream()
                .filter(same -> same.getValue().equals(asked.getValue()))
                .forEach(same -> Outbox.dismiss(tx, same.getKey())));
    Map<Integer, Key> here =
        KeyTable.all(tx).stream().collect(Collectors.toMap(Key::id, Function.identity()));
    Set<Integer> ids = new TreeSet<>(there.keySet());
    query.ifPresent(
        asked -> here.keySet().stream().filter(asked.getValue()::covers).forEach(ids::add));
    for (int id : ids) {
      String difference = keyDifference(id, here.get(id), there.get(id));
      if (difference != null) {
        findings.add(
            differs(
                difference,
                Stream.of(Subjects.key(id), Subjects.value(id))
                    .flatMap(subject -> Outbox.awaiting(tx, subject).stream())
                    .sorted()
                    .toList()));
      } else if (query.isPresent()) {
        Outbox.confirm(tx, Subjects.key(id), query.get().getKey());
        if (!there.containsKey(id)) {
          Outbox.confirm(tx, Subjects.value(id), query.get().getKey());
        }
      }
    }
  }

  private static @Nullable String keyDifference(int id, @Nullable Key key, @Nullable Integer code) {
    int gone = Reply.Inventory.code(KeyState.DESTROYED);
    int here = key == null ? gone : Reply.Inventory.code(key.state());
    int there = code == null ? gone : code;
    // OTAR activates only the Initiator's master key, and only the Initiator marks a key
    // compromised.
    boolean alike =
        key != null
            && ((key.type() == KeyType.MASTER
                    && key.state() == KeyState.ACTIVE
                    && there == Reply.Inventory.code(KeyState.PRE_ACTIVE))
                || (key.state() == KeyState.COMPROMISED
                    && there == Reply.Inventory.code(KeyState.DEACTIVATED)));
    IntFunction<String> name = state -> state == gone ? "absent" : Reply.Inventory.name(state);
    return here == there || alike
        ? null
        : "key "
            + id
            + " is "
            + name.apply(here)
            + " here and "
            + name.apply(there)
            + " at the Recipient";
  }

  /** A difference, and the unconfirmed directives that may be its cause. */
  static Finding differs(String difference, List<Long> pending) {
    return Finding.differs(
        difference
            + (pending.isEmpty()
                ? ""
                : "; if they were lost, 'sdls ep resend "
                    + pending.stream().map(String::valueOf).collect(Collectors.joining(" "))
                    + "' repeats the unconfirmed directives"));
  }

  private <T extends Command> NavigableMap<Long, T> unconfirmed(
      Procedure procedure, Class<T> type) {
    NavigableMap<Long, T> commands = new TreeMap<>();
    Outbox.unconfirmed(tx).stream()
        .filter(directive -> directive.pdu().procedure() == procedure)
        .forEach(
            directive ->
                commands.put(
                    directive.number(), type.cast(Command.decode(directive.pdu(), ep.format()))));
    return commands;
  }
}
