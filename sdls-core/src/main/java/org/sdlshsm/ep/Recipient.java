package org.sdlshsm.ep;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.ep.pdu.LogEvent;
import org.sdlshsm.ep.pdu.Pdu;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.ep.pdu.Reply;
import org.sdlshsm.ep.pdu.SaCommand;
import org.sdlshsm.frame.InvalidField;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyTable;
import org.sdlshsm.keys.Role;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.refusal.RejectedException;
import org.sdlshsm.sa.Associations;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.store.Transaction;

/**
 * The spacecraft's end. It carries out each command whole or not at all, and logs it either way.
 */
public final class Recipient {
  private final EpContext ep;

  /**
   * What became of one PDU.
   *
   * @param text what was done, or why it was refused
   */
  public record Outcome(boolean done, String text, @Nullable Pdu reply) {}

  public Recipient(EpContext ep) {
    ep.requireRole(Role.RECIPIENT);
    this.ep = ep;
  }

  /** Executes PDUs that came from a trusted local source, and not in a frame. */
  public List<Outcome> execute(byte[] pdus) {
    return execute(pdus, List.of());
  }

  /** Executes the PDUs of a packet that came over the link. */
  public List<Outcome> execute(Carrier.Packet packet) {
    return execute(packet.pdus(), List.of(packet.sa()));
  }

  private synchronized List<Outcome> execute(byte[] octets, List<SecurityAssociation> carrier) {
    ep.store().requireCurrent();
    List<Pdu> pdus;
    try {
      pdus = Pdu.split(octets);
    } catch (RejectedException e) {
      return List.of(
          refuse(octets.length == 0 ? 0 : octets[0] & 0xff, 0, String.valueOf(e.getMessage())));
    }
    Guard guard =
        new Guard(
            ep.links(),
            tx ->
                carrier.stream()
                    .flatMap(sa -> SaTable.find(tx, sa.link().name(), sa.spi()).stream())
                    .toList());
    return pdus.stream().map(pdu -> execute(pdu, guard)).toList();
  }

  private Outcome execute(Pdu pdu, Guard guard) {
    Command command = null;
    try {
      command = Command.decode(pdu, ep.format());
      return command.procedure().hasReply()
          ? answer(pdu.tag(), command)
          : change(pdu.tag(), command, guard);
    } catch (RejectedException | RefusedException | InvalidField e) {
      return refuse(pdu, command, e);
    } catch (TokenException e) {
      refuse(pdu, command, e);
      throw e;
    }
  }

  private Outcome refuse(Pdu pdu, @Nullable Command command, RuntimeException why) {
    return command == null
        ? refuse(pdu.tag(), 0, String.valueOf(why.getMessage()))
        : refuse(pdu.tag(), command.subject(), command.describe() + ": " + why.getMessage());
  }

  private Outcome refuse(int tag, int subject, String why) {
    return ep.store()
        .write(
            tx -> {
              SecurityLog.directive(tx, LogEvent.Kind.REFUSED, tag, subject, why);
              return new Outcome(false, why, null);
            });
  }

  private Outcome change(int tag, Command command, Guard guard) {
    String[] text = {command.describe()};
    Consumer<Transaction> log =
        tx -> SecurityLog.directive(tx, LogEvent.Kind.DONE, tag, command.subject(), text[0]);
    if (command instanceof Command.Otar otar) {
      ep.rekeying()
          .receive(
              otar,
              (tx, same, keys, summary) -> {
                guard.requireKeysFree(tx, keys.stream().map(Key::id).toList());
                text[0] = summary;
                log.accept(tx);
              });
    } else if (command instanceof Command.KeyList keys) {
      KeyDirectives.apply(ep, keys, guard, log);
    } else if (command instanceof SaCommand sa) {
      SaDirectives.apply(ep, sa, guard, log);
    } else {
      ep.monitor().resetAlarm(log);
    }
    return new Outcome(true, text[0], null);
  }

  private Outcome answer(int tag, Command command) {
    ep.monitor().flush();
    List<String> faults = new ArrayList<>();
    Function<Transaction, Reply> reply = prepare(command, faults);
    String text =
        command.describe()
            + (faults.isEmpty() ? "" : ", which failed: " + String.join("; ", faults));
    return ep.store()
        .write(
            tx -> {
              Pdu pdu = reply.apply(tx).encode(ep.format());
              SecurityLog.directive(tx, LogEvent.Kind.DONE, tag, command.subject(), text);
              return new Outcome(true, text, pdu);
            });
  }

  /** Does what needs the token or a link, and returns what is left for the log's transaction. */
  private Function<Transaction, Reply> prepare(Command command, List<String> faults) {
    if (command instanceof Command.Verify verify) {
      return ready(new Verification(ep).answer(verify));
    }
    if (command instanceof Command.Inventory range) {
      return tx -> inventory(tx, range);
    }
    if (command instanceof SaCommand sa) {
      return sa.procedure() == Procedure.SA_STATUS ? tx -> status(tx, sa) : ready(arsn(sa));
    }
    return switch (command.procedure()) {
      case LOG_STATUS -> tx -> SecurityLog.status(tx, Procedure.LOG_STATUS);
      case DUMP_LOG ->
          tx ->
              new Reply.Log(
                  SecurityLog.entries(tx).stream().map(SecurityLog.Entry::event).toList());
      case ERASE_LOG ->
          tx -> {
            SecurityLog.erase(tx);
            return SecurityLog.status(tx, Procedure.ERASE_LOG);
          };
      case SELF_TEST -> ready(selfTest(faults));
      default -> ready(new Reply.Ping());
    };
  }

  private static Function<Transaction, Reply> ready(Reply reply) {
    return tx -> reply;
  }

  /** No record of a destroyed key is given (355.1-B-1 3.2.3.4.1). */
  private static Reply inventory(Transaction tx, Command.Inventory range) {
    SortedMap<Integer, Integer> states = new TreeMap<>();
    KeyTable.all(tx).stream()
        .filter(key -> range.covers(key.id()) && key.state() != KeyState.DESTROYED)
        .forEach(key -> states.put(key.id(), Reply.Inventory.code(key.state())));
    return new Reply.Inventory(states);
  }

  private Reply status(Transaction tx, SaCommand command) {
    int transition =
        ep.links()
            .find(tx, command.group(), command.spi())
            .map(SecurityAssociation::lastTransition)
            .orElseGet(
                () ->
                    ep.links().of(command.group()).stream()
                            .allMatch(
                                link -> SaTable.history(tx, link.name(), command.spi()).isEmpty())
                        ? 0
                        : Procedure.DELETE_SA.id());
    return new Reply.SaStatus(command.group(), command.spi(), transition);
  }

  private Reply arsn(SaCommand command) {
    String link =
        ep.store().read(tx -> ep.links().having(tx, command.group(), command.spi())).name();
    SecurityAssociation sa =
        ep.engines()
            .paused(
                link, () -> ep.store().read(tx -> Associations.require(tx, link, command.spi())));
    return new Reply.Arsn(
        command.group(), command.spi(), sa.next().subtract(BigInteger.ONE).max(BigInteger.ZERO));
  }

  private Reply selfTest(List<String> faults) {
    List<String> algorithms = SelfTest.algorithmFaults(ep.token());
    List<String> keys = SelfTest.keyFaults(ep.token(), ep.keys().list(), ep.role());
    faults.addAll(algorithms);
    faults.addAll(keys);
    int result =
        (algorithms.isEmpty() ? 0 : Reply.SelfTest.BAD_ALGORITHM)
            | (keys.isEmpty() ? 0 : Reply.SelfTest.BAD_KEY);
    return new Reply.SelfTest(result == 0 ? 0 : Reply.SelfTest.FAILED | result);
  }
}
