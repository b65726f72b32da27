package org.sdlshsm.ep;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Supplier;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.Status;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.ep.ModelEnd.Name;
import org.sdlshsm.ep.ModelEnd.Step;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.ep.pdu.Group;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.store.Transaction;

/**
 * Random directives, losses, resends, frames and crashes. After each, both ends must be as the
 * model has them, no IV may have been used twice, no frame accepted twice, and no directive
 * confirmed that was not carried out.
 */
class ModelTest extends MissionCase {
  /**
   * A procedure that is listed more often is chosen more often, so that SAs get to carry frames.
   */
  private static final List<Procedure> CHOICES =
      List.of(
          Procedure.OTAR,
          Procedure.KEY_ACTIVATION,
          Procedure.KEY_ACTIVATION,
          Procedure.KEY_DEACTIVATION,
          Procedure.KEY_DESTRUCTION,
          Procedure.CREATE_SA,
          Procedure.CREATE_SA,
          Procedure.REKEY_SA,
          Procedure.REKEY_SA,
          Procedure.REKEY_SA,
          Procedure.REKEY_SA,
          Procedure.START_SA,
          Procedure.START_SA,
          Procedure.START_SA,
          Procedure.START_SA,
          Procedure.STOP_SA,
          Procedure.EXPIRE_SA,
          Procedure.DELETE_SA,
          Procedure.SET_ARSN);

  private record Sent(Name sa, String value, long counter, byte[] frame) {}

  private final Map<End, ModelEnd> models = new HashMap<>();

  /** Directive number n is at n - 1; the queries among them are null. */
  private final List<Step> issued = new ArrayList<>();

  private final Deque<Integer> lost = new ArrayDeque<>();
  private final List<Sent> sent = new ArrayList<>();
  private final Set<String> ivs = new HashSet<>();
  private final Set<Sent> accepted = new HashSet<>();
  private final Set<Long> carriedOut = new HashSet<>();
  private final Set<String> seen = new TreeSet<>();
  private OtarRoute route;
  private Random random;

  @Test
  void bothEndsFollowTheModel() {
    run(OtarRoute.KEY_WRAP_SOFTHSM, 1, 400);
  }

  @Tag("long")
  @ParameterizedTest
  @EnumSource
  void bothEndsFollowTheModelOnEveryRoute(OtarRoute chosen) {
    run(chosen, 2 + chosen.ordinal(), 600);
  }

  private void run(OtarRoute chosen, long seed, int rounds) {
    route = chosen;
    random = new Random(seed);
    route.on(start(route.kind)).withMaster();
    models.put(ground, new ModelEnd(true));
    models.put(space, new ModelEnd(false));
    for (int round = 0; round < rounds; round++) {
      try {
        act();
        models.forEach(
            (end, model) -> assertThat(ModelEnd.of(end)).matches(model::matches, model.toString()));
      } catch (RuntimeException | AssertionError e) {
        throw new AssertionError("seed " + seed + ", round " + round + ": " + e.getMessage(), e);
      }
    }
    assertThat(seen)
        .containsAll(CHOICES.stream().map(Procedure::toString).toList())
        .contains(
            "refused",
            "crash before",
            "crash after",
            "frame accepted",
            "frame refused",
            "agree",
            "differ");
  }

  /** A directive has one effect with its copies, so any of them may be the one that was done. */
  private void checkConfirmations() {
    ground
        .site()
        .store()
        .read(
            tx -> {
              for (Outbox.Directive directive : Outbox.all(tx)) {
                for (Effect effect : EffectTable.of(tx, directive.number())) {
                  if (effect.wasConfirmed() && effect.changesState()) {
                    assertThat(EffectTable.on(tx, effect.subject()))
                        .as("%s is confirmed, and %s were carried out", effect, carriedOut)
                        .anyMatch(
                            copy -> carriedOut.contains(copy.number()) && isCopy(tx, effect, copy));
                  }
                }
              }
              return true;
            });
  }

  private static boolean isCopy(Transaction tx, Effect one, Effect other) {
    return EffectTable.on(tx, one.subject()).stream()
            .filter(Effect::changesState)
            .filter(
                between ->
                    (between.number() - one.number()) * (between.number() - other.number()) <= 0)
            .allMatch(one::repeats)
        && one.repeats(other);
  }

  private void act() {
    int dice = random.nextInt(100);
    if (dice < 50) {
      issue(choose());
    } else if (dice < 62 && !issued.isEmpty()) {
      resend(lost.isEmpty() ? random.nextInt(issued.size()) : lost.remove());
    } else if (dice < 88) {
      send(random.nextBoolean() ? Group.FORWARD : Group.RETURN);
    } else if (dice < 95 && !sent.isEmpty()) {
      receive(sent.get(random.nextInt(sent.size())));
    } else {
      reconcile();
    }
  }

  /** Mostly something that changes the ground. */
  private Step choose() {
    boolean any = random.nextInt(8) == 0;
    while (true) {
      Name name = Name.ALL.get(random.nextInt(4));
      int which = random.nextInt(2);
      List<Integer> ids =
          random.nextInt(4) > 0
              ? List.of(name.keyId(which))
              : List.of(name.keyId(which), name.keyId(1 - which));
      long arsn = random.nextInt(3) == 0 ? random.nextInt(5) : sent.size() + 10L * issued.size();
      Step step = new Step(CHOICES.get(random.nextInt(CHOICES.size())), name, ids, arsn, List.of());
      if (any
          || models
              .get(ground)
              .after(step)
              .filter(next -> !next.matches(models.get(ground)))
              .isPresent()) {
        return step;
      }
    }
  }

  private Command command(Step step) {
    Procedure procedure = step.procedure();
    if (!procedure.managesSas()) {
      return new Command.KeyList(procedure, step.ids());
    }
    String tag = "%02x".formatted(procedure.tag(step.sa().group()));
    String spi = "%04x".formatted(step.sa().spi());
    return mission.command(
        switch (procedure) {
          case CREATE_SA -> createGcm(tag, step.sa().spi());
          case REKEY_SA ->
              tag + "0080" + spi + "%04x".formatted(step.ids().get(0)) + wide(step.arsn());
          case START_SA -> tag + "0030" + spi + "0002a0c0";
          case SET_ARSN -> tag + "0070" + spi + wide(step.arsn());
          default -> tag + "0010" + spi;
        });
  }

  private void issue(Step wanted) {
    Initiator initiator = mission.initiator();
    Optional<Boolean> done =
        perhapsCrashing(
            ground,
            () -> {
              try {
                return (wanted.procedure() == Procedure.OTAR
                        ? initiator.otar(1, wanted.ids(), null)
                        : initiator.issue(command(wanted)))
                    != null;
              } catch (RefusedException e) {
                return false;
              }
            });
    done.ifPresent(
        real ->
            assertThat(real)
                .as("the ground on %s", wanted)
                .isEqualTo(models.get(ground).after(wanted).isPresent()));
    // Whatever happened, the ground has changed only if it has kept the directive.
    List<Outbox.Directive> kept = ground.site().store().read(Outbox::all);
    if (kept.size() == issued.size()) {
      assertThat(done).isNotEqualTo(Optional.of(true));
      return;
    }
    byte[] pdu = kept.get(issued.size()).pdu().encode();
    List<String> values =
        pdu[0] != 1
            ? List.of()
            : FlightOtar.open(route, pdu).values().stream().map(FlightOtar::kcv).toList();
    Step step = new Step(wanted.procedure(), wanted.sa(), wanted.ids(), wanted.arsn(), values);
    models.put(ground, models.get(ground).after(step).orElseThrow());
    issued.add(step);
    if (random.nextInt(12) == 0 || (!lost.isEmpty() && random.nextInt(3) > 0)) {
      lost.add(issued.size() - 1);
      while (lost.size() > 3) {
        resend(lost.remove());
      }
    } else {
      execute(issued.size() - 1, pdu);
    }
  }

  private void resend(int index) {
    if (issued.get(index) != null) {
      List<Outbox.Directive> forced = mission.initiator().resend(List.of(index + 1L), null, true);
      execute(index, forced.get(0).pdu().encode());
    }
  }

  private void execute(int index, byte[] pdu) {
    Step step = issued.get(index);
    Optional<ModelEnd> after = models.get(space).after(step);
    Recipient recipient = mission.recipient();
    Optional<Recipient.Outcome> outcome =
        perhapsCrashing(space, () -> recipient.execute(pdu).get(0));
    if (outcome.isEmpty()) {
      after = after.filter(ModelEnd.of(space)::matches);
      if (after.isEmpty()) {
        lost.addFirst(index);
      }
    } else {
      assertThat(outcome.get().done())
          .as("%s: %s", step, outcome.get().text())
          .isEqualTo(after.isPresent());
      seen.add(after.isPresent() ? step.procedure().toString() : "refused");
    }
    after.ifPresent(model -> models.put(space, model));
    after.ifPresent(unused -> carriedOut.add(index + 1L));
  }

  /** The work's result; empty if the station died first. Token and store must then agree. */
  private <T> Optional<T> perhapsCrashing(End end, Supplier<T> work) {
    if (random.nextInt(12) > 0) {
      return Optional.of(work.get());
    }
    end.dieAt(1 + random.nextInt(4));
    Optional<T> result;
    try {
      result = Optional.of(work.get());
    } catch (StoreException | TokenException e) {
      result = Optional.empty();
    }
    assertThat(end.crash() || result.isPresent()).isTrue();
    seen.add(result.isEmpty() ? "crash before" : "crash after");
    assertThat(end.site().token().keys().labels("sdls1-"))
        .containsExactlyInAnyOrderElementsOf(
            end.site().keys().list().stream()
                .filter(key -> key.state() != KeyState.DESTROYED)
                .flatMap(key -> key.label().objects().stream())
                .toList());
    return result;
  }

  private void send(Group group) {
    End from = group == Group.FORWARD ? ground : space;
    ModelEnd model = models.get(from);
    Optional<Name> sender =
        Name.ALL.stream()
            .filter(name -> name.group() == group && model.carrying(name).isPresent())
            .findFirst();
    Result result =
        group == Group.FORWARD
            ? from.run(Mission.UP, Mission.telecommand(3))
            : from.run(Mission.DOWN, Mission.telemetry(3, 0));
    if (sender.isEmpty()) {
      assertThat(result.status()).isEqualTo(Status.INVALID_SPI);
      return;
    }
    Name name = sender.get();
    Mission.assertAccepted(result, name.spi(), model.sas.get(name).next());
    Sent frame =
        new Sent(
            name, model.carrying(name).orElseThrow(), model.sas.get(name).next(), result.frame());
    assertThat(ivs.add(frame.value() + " " + frame.counter())).as("a new IV").isTrue();
    model.carried(name, frame.counter());
    sent.add(frame);
    if (random.nextInt(5) > 0) {
      receive(frame);
    }
  }

  private void receive(Sent frame) {
    End to = frame.sa().group() == Group.FORWARD ? space : ground;
    ModelEnd model = models.get(to);
    boolean good =
        model.carrying(frame.sa()).equals(Optional.of(frame.value()))
            && frame.counter() >= model.sas.get(frame.sa()).next();
    Result result = to.run(frame.sa().link(), frame.frame());
    assertThat(result.passed()).as("%s", result).isEqualTo(good);
    seen.add(good ? "frame accepted" : "frame refused");
    if (good) {
      assertThat(accepted.add(frame)).as("accepted once").isTrue();
      model.carried(frame.sa(), frame.counter());
    }
  }

  /** Reconcile must name a difference of state when there is one, and verification one of value. */
  private void reconcile() {
    ModelEnd here = models.get(ground);
    ModelEnd there = models.get(space);
    boolean agree = here.reportable(here.sas.keySet()).equals(there.reportable(here.sas.keySet()));
    List<String> states =
        mission.reconcile().stream().filter(text -> !text.contains("next counter")).toList();
    if (!agree) {
      assertThat(states).isNotEmpty();
    } else if (here.sas.keySet().equals(there.sas.keySet())) {
      assertThat(states).isEmpty();
    }
    seen.add(agree ? "agree" : "differ");
    here.keys.keySet().stream()
        .filter(id -> here.isActive(id) && there.isActive(id))
        .findAny()
        .ifPresent(
            id ->
                assertThat(Mission.amiss(verify(id)).isEmpty())
                    .isEqualTo(here.keys.get(id).equals(there.keys.get(id))));
    checkConfirmations();
    issued.addAll(
        Collections.nCopies(ground.site().store().read(Outbox::all).size() - issued.size(), null));
  }
}
