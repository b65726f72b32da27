package org.sdlshsm.ep;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.ep.pdu.Group;
import org.sdlshsm.ep.pdu.Pdu;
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

  /** In a range this narrow, each absent ID is noted too, for the OTAR that may follow. */
  private static final int FEW_KEYS = 64;

  private final EpContext ep;
  private final Transaction tx;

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
    EffectTable.pending(tx).stream()
        .filter(effect -> effect.changesState() && effect.subject().isSa())
        .map(Effect::subject)
        .forEach(sa -> aboutSas.add(SaCommand.bare(Procedure.SA_STATUS, sa.group(), sa.id())));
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

  /**
   * Judges the directives that were issued before the query, and returns what differs. It is empty
   * for the reply to a query that went ahead of its directives, which is out of date already.
   */
  Optional<List<Finding>> compare(Pdu pdu, Reply reply) {
    if (reply instanceof Reply.Inventory inventory) {
      return keys(inventory.states());
    }
    if (reply instanceof Reply.SaStatus status) {
      return new SaReconciler(ep, tx, status.group(), status.spi()).state(status);
    }
    if (reply instanceof Reply.Arsn arsn) {
      return new SaReconciler(ep, tx, arsn.group(), arsn.spi()).counter(arsn.last());
    }
    OpenQuery.answer(tx, OpenQuery.find(tx, pdu.procedure().tag(), 0), List.of(), null);
    return Optional.of(List.of());
  }

  private Optional<List<Finding>> keys(SortedMap<Integer, Integer> there) {
    List<OpenQuery> fitting = inventoriesOf(there.keySet());
    Optional<Command.Inventory> asked =
        fitting.stream()
            .map(this::range)
            .reduce((one, later) -> width(later) <= width(one) ? later : one);
    List<Effect> changes =
        EffectTable.pending(tx).stream()
            .filter(effect -> effect.subject().kind() == Subject.Kind.KEY)
            .filter(
                effect -> asked.filter(range -> range.covers(effect.subject().id())).isPresent())
            .toList();
    OpenQuery query =
        OpenQuery.answer(
            tx,
            fitting.stream().filter(one -> asked.equals(Optional.of(range(one)))).toList(),
            changes,
            null);
    Map<Integer, Key> here =
        KeyTable.all(tx).stream().collect(Collectors.toMap(Key::id, Function.identity()));
    Set<Integer> ids = new TreeSet<>(there.keySet());
    changes.forEach(effect -> ids.add(effect.subject().id()));
    asked.ifPresent(
        range -> {
          here.keySet().stream().filter(range::covers).forEach(ids::add);
          if (width(range) < FEW_KEYS) {
            IntStream.rangeClosed(range.first(), range.last()).forEach(ids::add);
          }
        });
    List<Finding> findings = new ArrayList<>();
    for (int id : ids) {
      Subject key = Subject.key(id);
      // A key is shown to be absent only if each query that the reply fits has asked about it.
      if (query != null && fitting.stream().allMatch(one -> range(one).covers(id))) {
        Observations.state(tx, key, ReportedState.ofKeyCode(there.get(id)), query, null);
      }
      String difference = keyDifference(id, here.get(id), there.get(id));
      if (difference != null) {
        List<Effect> pending = EffectTable.on(tx, key).stream().filter(Effect::pending).toList();
        findings.add(Finding.differs(difference + new Resends(ep, tx).advice(pending)));
      }
    }
    return query != null && query.awaitsFirst() ? Optional.empty() : Optional.of(findings);
  }

  /**
   * The open queries that an inventory of these keys could answer, since it does not repeat its
   * range. One that a command is waiting for at the gateway comes before the old ones.
   */
  private List<OpenQuery> inventoriesOf(Set<Integer> listed) {
    List<OpenQuery> open = OpenQuery.find(tx, Procedure.KEY_INVENTORY.tag(), 0);
    List<OpenQuery> fitting =
        open.stream().filter(query -> listed.stream().allMatch(range(query)::covers)).toList();
    if (fitting.isEmpty()) {
      return fitting;
    }
    OpenQuery latest = fitting.get(fitting.size() - 1);
    return latest.aheadOf() != 0 && latest.number() == open.get(open.size() - 1).number()
        ? fitting.stream().filter(query -> range(query).equals(range(latest))).toList()
        : fitting;
  }

  private Command.Inventory range(OpenQuery query) {
    return (Command.Inventory) Command.decode(query.pdu(), ep.format());
  }

  private static int width(Command.Inventory range) {
    return range.last() - range.first();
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
}
