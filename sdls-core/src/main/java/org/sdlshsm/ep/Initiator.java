package org.sdlshsm.ep;

import static java.util.Objects.requireNonNull;

import java.math.BigInteger;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.audit.AuditLog;
import org.sdlshsm.audit.Event;
import org.sdlshsm.audit.Operation;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.ep.pdu.Group;
import org.sdlshsm.ep.pdu.LogEvent;
import org.sdlshsm.ep.pdu.Pdu;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.ep.pdu.SaCommand;
import org.sdlshsm.frame.InvalidField;
import org.sdlshsm.keys.Role;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.sa.Associations;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.sa.SaParameters;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.store.Transaction;

/** The ground's end. It changes its own state first and keeps the directive, in one transaction. */
public final class Initiator {
  /** Annex D and the rationale book differ on each list's limit; the smaller is sent. */
  private static final int MOST_KEYS = 16;

  private static final int MOST_CHALLENGES = 21;

  /** Recipients that count their Key Verification IVs from 1 stay below this. */
  private static final BigInteger FIRST_IV = BigInteger.ONE.shiftLeft(32);

  private final EpContext ep;

  public Initiator(EpContext ep) {
    ep.requireRole(Role.INITIATOR);
    this.ep = ep;
  }

  /**
   * Generates session keys and protects them under a master key. {@code counter} overrides {@code
   * key-wrap}'s.
   */
  public Outbox.Directive otar(int masterId, List<Integer> ids, @Nullable BigInteger counter) {
    requireAtMost(ids, MOST_KEYS, Procedure.OTAR);
    Guard guard = guard();
    List<Integer> reused = ids.stream().filter(id -> ep.keys().find(id).isPresent()).toList();
    AtomicReference<Outbox.Directive> kept = new AtomicReference<>();
    ep.rekeying()
        .send(
            masterId,
            ids,
            counter,
            (tx, command, keys, summary) -> {
              guard.requireKeysFree(tx, ids);
              // An inventory could be showing the ID's last key, whose retirement was never sent.
              reused.forEach(id -> EffectTable.know(tx, Subject.key(id), null));
              kept.set(keep(tx, command, summary, keySubjects(ids), false));
            });
    return requireNonNull(kept.get());
  }

  public Outbox.Directive verify(List<Integer> ids) {
    requireAtMost(ids, MOST_CHALLENGES, Procedure.KEY_VERIFICATION);
    ep.store().requireCurrent();
    Command command = new Verification(ep).challenge(ids);
    return ep.store()
        .write(
            tx -> {
              ids.forEach(id -> Verification.requireVerifiable(tx, id));
              return keep(tx, command);
            });
  }

  /**
   * Rekey SA for one of this station's SAs.
   *
   * @param arsn the last value used; null for the usual start
   * @param iv the same, for an SA that has both a sequence number and an IV
   */
  public SaCommand rekey(
      Group group,
      int spi,
      List<Integer> keyIds,
      @Nullable BigInteger arsn,
      @Nullable BigInteger iv) {
    SecurityAssociation sa =
        ep.store()
            .read(tx -> Associations.require(tx, ep.links().having(tx, group, spi).name(), spi));
    SaParameters p = sa.parameters();
    boolean both = p.countsBySn() && p.ivLength() > 0;
    if (keyIds.size() != p.algorithm().keyCount() || (iv != null && !both)) {
      throw new RefusedException(
          sa
              + " is "
              + p.algorithm()
              + ", which takes "
              + p.algorithm().keyCount()
              + " keys and "
              + (both ? "an IV beside its ARSN" : "no IV beside its ARSN")
              + "; give just those");
    }
    BigInteger usualIv =
        p.algorithm().usesIv() ? FIRST_IV.subtract(BigInteger.ONE) : BigInteger.ZERO;
    SaCommand.NewKeys keys =
        new SaCommand.NewKeys(
            keyIds,
            arsn != null ? arsn : p.countsBySn() ? BigInteger.ZERO : usualIv,
            !both ? null : iv != null ? iv : usualIv);
    return new SaCommand(Procedure.REKEY_SA, group, spi, SaCommand.Rekey.of(keys, p, ep.format()));
  }

  /** Issues any command but OTAR and Key Verification, which have their own methods. */
  public Outbox.Directive issue(Command wanted) {
    Command command = asDecoded(wanted);
    AtomicReference<Outbox.Directive> kept = new AtomicReference<>();
    Consumer<Transaction> keep = tx -> kept.set(keep(tx, command));
    try {
      if (command instanceof Command.KeyList keys) {
        KeyDirectives.apply(ep, keys, guard(), keep);
      } else if (command instanceof SaCommand sa && !sa.procedure().hasReply()) {
        SaDirectives.apply(ep, sa, guard(), keep);
      } else {
        return issueRemoteOnly(command);
      }
    } catch (InvalidField e) {
      throw new RefusedException(command.describe() + ": " + e.getMessage());
    }
    return requireNonNull(kept.get());
  }

  /** Issues a command without changing this end, to bring a Recipient that differs into line. */
  public Outbox.Directive issueRemoteOnly(Command wanted) {
    Command command = asDecoded(wanted);
    if (!(command instanceof Command.KeyList)) {
      return withExactCounters(List.of(command), tx -> keepRemoteOnly(tx, command));
    }
    AuditLog audit = ep.keys().audit();
    return audit.recording(
        () ->
            ep.store()
                .write(
                    tx -> {
                      audit.add(
                          tx,
                          Event.done(
                              Operation.DIRECTIVE,
                              command.describe() + ", for the Recipient only"));
                      return keepRemoteOnly(tx, command);
                    }));
  }

  /** Changes an SA at this end alone, to a state in which the Recipient is known to have it. */
  public void follow(SaCommand command) {
    Pdu pdu = command.encode(ep.format());
    SaDirectives.apply(
        ep,
        command,
        new Guard(ep.links(), tx -> List.of()),
        tx ->
            SecurityLog.directive(
                tx,
                LogEvent.Kind.DONE,
                pdu.tag(),
                command.subject(),
                "applied " + command.describe()));
  }

  /** The command as the Recipient will read it, so that both ends act on the same thing. */
  private Command asDecoded(Command command) {
    if (command instanceof Command.Otar || command instanceof Command.Verify) {
      throw new IllegalArgumentException(command.procedure() + " has its own method");
    }
    if (command instanceof Command.KeyList keys) {
      requireAtMost(keys.ids(), MOST_KEYS, keys.procedure());
    }
    return Command.decode(command.encode(ep.format()), ep.format());
  }

  /** As {@link #resend(List, BigInteger, boolean)}, for one directive and without force. */
  public Outbox.Directive resend(long number, @Nullable BigInteger counter) {
    return resend(List.of(number), counter, false).get(0);
  }

  /**
   * Kept directives, pending again and ready to be sent in this order. No key or SA changes here.
   *
   * @param counter overrides that of a {@code key-wrap} OTAR
   * @param force whether to send even those that are superseded
   */
  public List<Outbox.Directive> resend(
      List<Long> numbers, @Nullable BigInteger counter, boolean force) {
    ep.store().requireCurrent();
    ep.store()
        .read(
            tx -> {
              numbers.forEach(number -> Outbox.require(tx, number));
              if (!force) {
                new Resends(ep, tx).requireCurrent(numbers);
              }
              return numbers;
            });
    return numbers.stream().map(number -> again(number, counter)).toList();
  }

  /** Whether {@link #resend(long, BigInteger)} would refuse this directive. */
  public boolean isSuperseded(long number) {
    return ep.store().read(tx -> new Resends(ep, tx).objection(number, Set.of())).isPresent();
  }

  private Outbox.Directive again(long number, @Nullable BigInteger counter) {
    Command command =
        Command.decode(ep.store().read(tx -> Outbox.require(tx, number)).pdu(), ep.format());
    Pdu pdu =
        (command instanceof Command.Otar otar ? ep.rekeying().again(otar, counter) : command)
            .encode(ep.format());
    if (command instanceof Command.Otar || command instanceof Command.KeyList) {
      ep.keys()
          .audit()
          .record(
              Event.done(
                  Operation.DIRECTIVE,
                  "resending directive " + number + ": " + command.describe()));
    }
    return ep.store()
        .write(
            tx -> {
              if (command instanceof Command.Otar) {
                Outbox.replacePdu(tx, number, pdu);
              }
              EffectTable.resend(tx, number);
              Outbox.Directive directive = Outbox.require(tx, number);
              SecurityLog.directive(
                  tx,
                  LogEvent.Kind.DONE,
                  pdu.tag(),
                  command.subject(),
                  "resent " + directive.summary());
              return directive;
            });
  }

  /** Takes directives off the pending list on the operator's word, on which no rule relies. */
  public void confirm(List<Long> numbers) {
    ep.store()
        .write(
            tx -> {
              for (long number : numbers) {
                Outbox.require(tx, number);
                // It may or may not have changed the Recipient, and no later reply counts it in.
                EffectTable.of(tx, number).stream()
                    .filter(effect -> effect.pending() && effect.changesState())
                    .forEach(effect -> EffectTable.know(tx, effect.subject(), null));
                Outbox.takeOnTrust(tx, number);
              }
              return numbers;
            });
  }

  /**
   * Gives up the earlier copies of a query, for a caller that waits for each reply. Their replies
   * are overdue, and one of them would otherwise take the reply to this one.
   */
  public Outbox.Directive giveUpEarlier(Outbox.Directive query) {
    Pdu pdu = query.pdu();
    int id = pdu.procedure().managesSas() ? Command.decode(pdu, ep.format()).subject() : 0;
    return ep.store()
        .write(
            tx -> {
              OpenQuery.find(tx, pdu.tag(), id).stream()
                  .filter(
                      old ->
                          old.number() < query.number()
                              && Arrays.equals(old.pdu().data(), pdu.data()))
                  .forEach(old -> old.close(tx));
              return query;
            });
  }

  /** Takes directives off the pending list that the latest replies have made needless. */
  public void close(List<Long> numbers) {
    ep.store()
        .write(
            tx -> {
              numbers.forEach(number -> Outbox.close(tx, number));
              return numbers;
            });
  }

  /**
   * Issues the queries whose replies show all that can be known of the Recipient's keys and SAs.
   */
  public List<Outbox.Directive> askForState() {
    List<Command> queries = ep.store().read(tx -> new Reconciler(ep, tx).queries());
    return withExactCounters(
        queries, tx -> queries.stream().map(query -> keep(tx, query)).toList());
  }

  /** Read ARSN notes a receiver's counter, which is reserved ahead while frames arrive. */
  private <T> T withExactCounters(List<Command> commands, Function<Transaction, T> write) {
    Supplier<T> work = () -> ep.store().write(write);
    if (commands.stream().anyMatch(Initiator::readsSendersCounter)) {
      for (LinkDefinition link : ep.links().of(Group.RETURN)) {
        Supplier<T> inner = work;
        work = () -> ep.engines().paused(link.name(), inner);
      }
    }
    return work.get();
  }

  private static boolean readsSendersCounter(Command command) {
    return command instanceof SaCommand sa
        && sa.procedure() == Procedure.READ_ARSN
        && sa.group() == Group.RETURN;
  }

  /** Whether every query of {@link #askForState} still waits for its reply. */
  public boolean awaitsState() {
    return ep.store().read(tx -> new Reconciler(ep, tx).allAsked());
  }

  /** Explains reply PDUs, checks them against this end, and confirms what they bear out. */
  public List<Finding> read(byte[] pdus) {
    return new ReplyReader(ep).read(pdus);
  }

  private Guard guard() {
    return new Guard(
        ep.links(),
        tx ->
            ep.settings().carriage() == null
                ? List.of()
                : List.copyOf(new Carrier(ep).senders(tx).values()));
  }

  private Outbox.Directive keep(Transaction tx, Command command) {
    return keep(tx, command, command.describe(), subjects(command), false);
  }

  private Outbox.Directive keepRemoteOnly(Transaction tx, Command command) {
    if (Transition.of(command.procedure()).isPresent()) {
      subjects(command).forEach(one -> EffectTable.presumeNothing(tx, one));
    }
    return keep(tx, command, command.describe(), subjects(command), true);
  }

  private Outbox.Directive keep(
      Transaction tx, Command command, String summary, List<Subject> subjects, boolean remoteOnly) {
    Pdu pdu = command.encode(ep.format());
    SecurityLog.directive(
        tx, LogEvent.Kind.DONE, pdu.tag(), command.subject(), "issued " + summary);
    long number = Outbox.add(tx, pdu, summary);
    for (Subject subject : subjects) {
      if (command.procedure().hasReply()) {
        BigInteger counter =
            readsSendersCounter(command)
                ? LocalState.sa(ep, tx, subject).map(SecurityAssociation::next).orElse(null)
                : null;
        OpenQuery.add(tx, number, pdu.tag(), subject.id(), counter);
      } else {
        EffectTable.add(tx, number, subject, remoteOnly);
      }
    }
    return Outbox.require(tx, number);
  }

  private static List<Subject> subjects(Command command) {
    if (command instanceof Command.KeyList keys) {
      return keySubjects(keys.ids());
    }
    if (command instanceof Command.Verify verify) {
      return keySubjects(verify.challenges().stream().map(Command.Challenge::keyId).toList());
    }
    return List.of(
        command instanceof SaCommand sa ? Subject.sa(sa.group(), sa.spi()) : Subject.RECIPIENT);
  }

  private static List<Subject> keySubjects(List<Integer> ids) {
    return ids.stream().map(Subject::key).toList();
  }

  private static void requireAtMost(List<Integer> ids, int most, Procedure procedure) {
    if (ids.isEmpty() || ids.size() > most) {
      throw new RefusedException(
          procedure
              + " takes 1 to "
              + most
              + " keys, and "
              + ids.size()
              + " were given; issue several");
    }
  }
}
