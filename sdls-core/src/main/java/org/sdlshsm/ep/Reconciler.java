package org.sdlshsm.ep;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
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
import org.sdlshsm.sa.SaState;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.sa.Window;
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

  /** What differs. What agrees confirms the directives that were issued before the query. */
  List<Finding> compare(Procedure procedure, Reply reply) {
    if (reply instanceof Reply.Inventory inventory) {
      keys(inventory.states());
    } else if (reply instanceof Reply.SaStatus status) {
      state(status, Outbox.answered(tx, Subjects.reply(procedure, status.group(), status.spi())));
    } else if (reply instanceof Reply.Arsn arsn) {
      OptionalLong asked = Outbox.answered(tx, Subjects.reply(procedure, arsn.group(), arsn.spi()));
      ep.links()
          .find(tx, arsn.group(), arsn.spi())
          .ifPresent(
              sa ->
                  settle(
                      Subjects.arsn(arsn.group(), arsn.spi()),
                      asked,
                      counterDifference(sa, arsn.last())));
    } else {
      Outbox.answered(tx, Subjects.reply(procedure));
    }
    return findings;
  }

  /**
   * The reply does not repeat its range, so it is taken for that of the latest query that it fits.
   */
  private void keys(SortedMap<Integer, Integer> there) {
    NavigableMap<Long, Command.Inventory> open =
        unconfirmed(Procedure.KEY_INVENTORY, Command.Inventory.class);
    Optional<Map.Entry<Long, Command.Inventory>> query =
        open.descendingMap().entrySet().stream()
            .filter(entry -> there.keySet().stream().allMatch(entry.getValue()::covers))
            .findFirst();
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
      settle(
          Subjects.key(id),
          query.map(asked -> OptionalLong.of(asked.getKey())).orElse(OptionalLong.empty()),
          keyDifference(id, here.get(id), there.get(id)));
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

  private void state(Reply.SaStatus status, OptionalLong asked) {
    Optional<SecurityAssociation> sa = ep.links().find(tx, status.group(), status.spi());
    Optional<SaState> here = sa.map(SecurityAssociation::state);
    Function<Optional<SaState>, String> name =
        state -> state.map(SaState::toString).orElse("absent");
    settle(
        Subjects.state(status.group(), status.spi()),
        asked,
        here.equals(status.state())
            ? null
            : "SA "
                + status.spi()
                + " of the "
                + status.group()
                + " is "
                + name.apply(here)
                + " here and "
                + name.apply(status.state())
                + " at the Recipient"
                + (status.state().orElse(null) == SaState.OPERATIONAL
                    ? sa.filter(SecurityAssociation::wasDisplaced)
                        .map(old -> "; another SA took its channels, so stop it")
                        .orElse("")
                    : here.orElse(null) == SaState.OPERATIONAL
                            && status.transition() == Procedure.STOP_SA.id()
                        ? "; if another SA took its channels, stop it"
                        : ""));
  }

  /**
   * Frames in flight or lost leave a gap. It matters only if the sender's next frame would be
   * refused.
   */
  private static @Nullable String counterDifference(SecurityAssociation sa, BigInteger lastThere) {
    BigInteger there = lastThere.add(BigInteger.ONE);
    BigInteger here = sa.next().max(BigInteger.ONE);
    BigInteger lead = sa.sends() ? here.subtract(there) : there.subtract(here);
    String counters =
        sa
            + " has next counter "
            + sa.hex(here)
            + " here and "
            + sa.hex(there)
            + " at the Recipient";
    if (there.compareTo(sa.first()) < 0 && (!sa.sends() || !sa.wasUsed())) {
      return counters + ", which is below where this end last set it";
    }
    if (lead.signum() < 0 && sa.sends()) {
      return counters
          + ", which refuses this end's frames as replays; move this end with '"
          + sa.setCounterCommand()
          + " "
          + sa.hex(there)
          + "'";
    }
    boolean beyond =
        !sa.window().equals(Window.UNKNOWN)
            && lead.compareTo(sa.window().size(sa.parameters())) >= 0;
    return beyond
        ? counters
            + ", which is beyond the window of "
            + sa.window()
            + "; set both with 'sdls ep set-arsn'"
        : null;
  }

  private void settle(String subject, OptionalLong asked, @Nullable String difference) {
    if (difference == null) {
      asked.ifPresent(number -> Outbox.confirm(tx, subject, number));
      return;
    }
    List<Long> pending = Outbox.awaiting(tx, subject);
    findings.add(
        Finding.differs(
            difference
                + (pending.isEmpty()
                    ? ""
                    : "; if they were lost, 'sdls ep resend "
                        + pending.stream().map(String::valueOf).collect(Collectors.joining(" "))
                        + "' repeats the unconfirmed directives")));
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
