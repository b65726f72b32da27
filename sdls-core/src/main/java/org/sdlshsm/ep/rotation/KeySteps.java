package org.sdlshsm.ep.rotation;

import static java.util.stream.Collectors.joining;

import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.sdlshsm.ep.Answer;
import org.sdlshsm.ep.EpContext;
import org.sdlshsm.ep.Finding;
import org.sdlshsm.ep.Initiator;
import org.sdlshsm.ep.Outbox;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.ep.pdu.Reply;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.refusal.RejectedException;

/** Brings keys to a state at both ends, from wherever an interruption left them. */
final class KeySteps {
  /** Each takes a key from the state at its index in {@link #LIFE} to the next. */
  private static final List<Procedure> MOVES =
      List.of(Procedure.KEY_ACTIVATION, Procedure.KEY_DEACTIVATION, Procedure.KEY_DESTRUCTION);

  private static final List<KeyState> LIFE =
      List.of(KeyState.PRE_ACTIVE, KeyState.ACTIVE, KeyState.DEACTIVATED, KeyState.DESTROYED);

  private final EpContext ep;
  private final Initiator initiator;
  private final Courier courier;

  KeySteps(EpContext ep, Courier courier) {
    this.ep = ep;
    this.initiator = new Initiator(ep);
    this.courier = courier;
  }

  void requireRoom(List<Integer> ids) {
    Reply inventory = courier.ask(inventory(ids));
    for (int id : ids) {
      if (isLive(there(inventory, id))) {
        throw new RefusedException(
            "the spacecraft has a key "
                + id
                + " that this station lacks; choose another ID with --key");
      }
    }
  }

  boolean areHere(List<Integer> ids) {
    return ids.stream().allMatch(id -> isLive(here(id)));
  }

  void upload(int master, List<Integer> ids) {
    if (!areHere(ids)) {
      courier.post(initiator.otar(master, ids, null));
    }
    courier.converge(
        inventory(ids),
        reply ->
            ids.stream().allMatch(id -> isLive(there(reply, id)))
                ? Optional.empty()
                : Optional.of(() -> resendOtar(ids)));
  }

  private void resendOtar(List<Integer> ids) {
    Outbox.Directive otar =
        courier.kept(directive -> directive.pdu().procedure() == Procedure.OTAR).stream()
            .findFirst()
            .orElseThrow(
                () -> new RejectedException("something else has loaded " + Plan.keys(ids)));
    courier.post(initiator.resend(otar.number(), null));
  }

  /** Verifies under a new challenge, so every later reply is to a query of this run. */
  void verify(List<Integer> ids) {
    // A late reply to an earlier run's challenge must not pass for this one's.
    closeChallenges(ids);
    Answer answer = courier.ask(() -> initiator.verify(ids));
    if (!proves(answer, ids)) {
      // It may have been a late reply to another challenge.
      answer = courier.ask(() -> initiator.verify(ids));
    }
    if (!proves(answer, ids)) {
      throw new RejectedException(
          answer.findings().stream().map(Finding::text).collect(joining("; ")));
    }
    closeChallenges(ids);
  }

  private void closeChallenges(List<Integer> ids) {
    courier.settle(
        command ->
            command instanceof Command.Verify verify
                && verify.challenges().stream().allMatch(one -> ids.contains(one.keyId())));
  }

  private static boolean proves(Answer answer, List<Integer> ids) {
    if (answer.findings().stream().anyMatch(one -> one.kind() == Finding.Kind.DIFFERS)) {
      throw new RejectedException(
          answer.findings().stream().map(Finding::text).collect(joining("; ")));
    }
    return answer.reply() instanceof Reply.Verification verification
        && verification.responses().stream().map(Reply.Response::keyId).toList().equals(ids)
        && answer.findings().stream().allMatch(one -> one.kind() == Finding.Kind.FINE);
  }

  /** Moves keys forward to {@code goal}. One that is there already, or beyond, or absent, stays. */
  void bring(List<Integer> ids, KeyState goal) {
    if (ids.isEmpty()) {
      return;
    }
    for (int stage = 0; stage < LIFE.indexOf(goal); stage++) {
      moveFrom(stage, ids, this::here).ifPresent(courier::issue);
    }
    courier.converge(
        inventory(ids),
        reply ->
            IntStream.range(0, LIFE.indexOf(goal))
                .mapToObj(stage -> moveFrom(stage, ids, id -> there(reply, id)))
                .flatMap(Optional::stream)
                .findFirst()
                .map(command -> () -> courier.repeat(command)));
    courier.settle(
        command ->
            command instanceof Command.KeyList keys
                && ids.containsAll(keys.ids())
                && MOVES.indexOf(keys.procedure()) < LIFE.indexOf(goal));
  }

  private static Optional<Command> moveFrom(
      int stage, List<Integer> ids, IntFunction<KeyState> states) {
    List<Integer> due = ids.stream().filter(id -> states.apply(id) == LIFE.get(stage)).toList();
    return due.isEmpty()
        ? Optional.empty()
        : Optional.of(new Command.KeyList(MOVES.get(stage), due));
  }

  /** A compromised key is as far on as a deactivated one, and an absent key as a destroyed one. */
  private KeyState here(int id) {
    KeyState state = ep.keys().find(id).map(Key::state).orElse(KeyState.DESTROYED);
    return state == KeyState.COMPROMISED ? KeyState.DEACTIVATED : state;
  }

  private static KeyState there(Reply inventory, int id) {
    Integer code = ((Reply.Inventory) inventory).states().get(id);
    return code == null
        ? KeyState.DESTROYED
        : LIFE.stream()
            .filter(state -> Reply.Inventory.code(state) == code)
            .findFirst()
            .orElse(KeyState.DEACTIVATED);
  }

  private static boolean isLive(KeyState state) {
    return state == KeyState.PRE_ACTIVE || state == KeyState.ACTIVE;
  }

  private static Command inventory(List<Integer> ids) {
    return new Command.Inventory(Collections.min(ids), Collections.max(ids));
  }
}
