package org.sdlshsm.ep;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.Bench;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.Status;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.ep.pdu.ChannelId;
import org.sdlshsm.ep.pdu.Group;
import org.sdlshsm.ep.pdu.LogEvent;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.ep.pdu.SaCommand;
import org.sdlshsm.ep.rotation.Plan;
import org.sdlshsm.ep.rotation.Planner;
import org.sdlshsm.ep.rotation.Rotation;
import org.sdlshsm.ep.rotation.Step;
import org.sdlshsm.ep.rotation.Wishes;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.refusal.RejectedException;
import org.sdlshsm.sa.SaState;
import org.sdlshsm.testing.TokenKind;

class RotationTest extends MissionCase {
  private static final String UP = Mission.UP;
  private static final String DOWN = Mission.DOWN;
  private static final String UP_SAS = Mission.UP_SA + ", {spi: 3, channels: [0]}";
  private static final String DOWN_SAS = Mission.DOWN_SA + ", {spi: 4, channels: [0]}";

  private void start(TokenKind kind, String settings, String up, String down) {
    start(kind).configure(settings, up, down).withKeys(128, 129).withMaster();
  }

  private void start() {
    start(TokenKind.SOFTHSM, Mission.KEY_WRAP, UP_SAS, DOWN_SAS);
  }

  /** Destroying the old keys keeps the tokens small, and so the sweeps quick. */
  private static Wishes destroying(String link) {
    return new Wishes(link, null, null, null, List.of(), true, false);
  }

  private static Wishes abandoning(String link) {
    return new Wishes(link, null, null, null, List.of(), false, true);
  }

  private Plan rotate(Wishes wishes, Pass pass, int tries) {
    return new Rotation(ground.ep(), Planner.plan(ground.ep(), wishes), pass, tries).run();
  }

  private void assertRotated(Plan plan, Pass pass) {
    pass.linger();
    assertThat(plan.isAbandoned()).isFalse();
    assertSettled(plan.link(), plan.newSpi(), plan.oldSpi(), plan.oldKeys());
    assertThat(space.sa(plan.link(), plan.newSpi()).keyIds()).isEqualTo(plan.newKeys());
  }

  private void assertSettled(String link, int working, int spare, List<Integer> retired) {
    Result frame = link.equals(UP) ? mission.up(0) : mission.down(0);
    assertThat(frame.status()).isEqualTo(Status.ACCEPTED);
    assertThat(frame.spi()).hasValue(working);
    for (End end : List.of(ground, space)) {
      assertThat(end.sa(link, spare).state()).isEqualTo(SaState.UNKEYED);
      assertThat(end.site().keys().list())
          .filteredOn(key -> retired.contains(key.id()))
          .allMatch(key -> key.state().compareTo(KeyState.ACTIVE) > 0);
    }
    assertThat(Planner.plan(ground.ep(), Wishes.usual(link)).isBegun()).isFalse();
  }

  /** A receiver that crashes refuses what it had reserved, whether or not it was rotating. */
  private void assertBothLinksWork() {
    assertThat(mission.up(0).status()).isEqualTo(Status.ACCEPTED);
    assertThat(
            Stream.generate(() -> mission.down(0).status())
                .limit(200)
                .filter(status -> status != Status.REPLAY)
                .findFirst())
        .hasValue(Status.ACCEPTED);
  }

  /** How many PDUs a rotation takes when nothing goes wrong. */
  private int pdusOfARotation(String link) {
    Pass pass = new Pass(mission);
    assertRotated(rotate(destroying(link), pass, 1), pass);
    assertThat(pass.seen).hasSizeGreaterThan(30);
    return pass.seen.size();
  }

  @ParameterizedTest
  @EnumSource(TokenKind.class)
  void rotatesBothLinksAgainAndAgain(TokenKind kind) {
    start(kind, Mission.KEY_WRAP, UP_SAS, DOWN_SAS);
    List<Integer> ids = new ArrayList<>();
    for (String link : List.of(UP, DOWN, UP, DOWN)) {
      Pass pass = new Pass(mission);
      Plan plan = rotate(Wishes.usual(link), pass, 1);
      assertRotated(plan, pass);
      ids.addAll(plan.newKeys());
    }

    assertThat(ids).containsExactly(130, 131, 132, 133);
    assertThat(space.key(128).state()).isEqualTo(KeyState.DEACTIVATED);
    assertThat(space.log()).noneMatch(entry -> entry.kind() != LogEvent.Kind.DONE);
    assertThat(ground.unconfirmed()).isEmpty();
    assertThat(mission.reconcile()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {UP, DOWN})
  void survivesTheLossOfEachDirectiveAndEachReply(String link) {
    start();
    for (int lost = pdusOfARotation(link) - 1; lost >= 0; lost--) {
      Pass pass = new Pass(mission);
      pass.loses = Set.of(lost)::contains;

      assertRotated(rotate(destroying(link), pass, 2), pass);
      assertThat(ground.unconfirmed()).as("after losing PDU " + lost).isEmpty();
    }
  }

  /** Each run gets a few PDUs through before its pass ends, and then both ends crash. */
  @ParameterizedTest
  @ValueSource(strings = {UP, DOWN})
  void resumesAfterALostPassAndACrashAtEachStep(String link) {
    start();
    Set<Step> interrupted = EnumSet.noneOf(Step.class);
    Plan plan = Planner.plan(ground.ep(), destroying(link));
    do {
      Pass pass = new Pass(mission);
      Step first = plan.step();
      Predicate<Step> goesOn = step -> step == first && interrupted.contains(step);
      pass.loses = index -> !goesOn.test(Planner.plan(ground.ep(), destroying(link)).step());
      try {
        assertRotated(rotate(destroying(link), pass, 1), pass);
        break;
      } catch (RejectedException e) {
        assertThat(e).hasMessageContaining("has not answered");
      }
      pass.linger();
      ground.crash();
      space.close();
      assertBothLinksWork();
      plan = Planner.plan(ground.ep(), destroying(link));
    } while (interrupted.add(plan.step()));

    assertThat(interrupted).isEqualTo(EnumSet.range(Step.CHECK, Step.DESTROY));
    assertThat(Planner.plan(ground.ep(), destroying(link)).isBegun()).isFalse();
  }

  @Tag("long")
  @ParameterizedTest
  @ValueSource(strings = {UP, DOWN})
  void resumesAfterACrashAtEachWriteOfTheGround(String link) {
    start();
    int write = 0;
    boolean died;
    do {
      Pass quiet = new Pass(mission);
      quiet.traffic = false;
      Plan plan = Planner.plan(ground.ep(), destroying(link));
      ground.dieAt(++write);
      try {
        new Rotation(ground.ep(), plan, quiet, 1).run();
      } catch (StoreException | TokenException e) {
        assertThat(e).hasMessageMatching("(?s).*(power failed|token).*");
      }
      died = ground.crash();
      assertBothLinksWork();
      Pass pass = new Pass(mission);
      assertRotated(rotate(destroying(link), pass, 1), pass);
    } while (died);

    assertThat(write).isGreaterThan(40);
  }

  @ParameterizedTest
  @ValueSource(strings = {UP, DOWN})
  void canBeAbandonedUntilTheOldSaIsStopped(String link) {
    start();
    for (Step step : EnumSet.range(Step.UPLOAD, Step.STOP)) {
      Pass pass = new Pass(mission);
      // The step's directives arrive, and only the replies are lost.
      pass.loses =
          index ->
              pass.seen.get(index).isReply()
                  && Planner.plan(ground.ep(), Wishes.usual(link)).step() == step;
      assertThatThrownBy(() -> rotate(Wishes.usual(link), pass, 1))
          .isInstanceOf(RejectedException.class);
      pass.loses = index -> false;

      if (step == Step.STOP) {
        assertThatThrownBy(() -> rotate(abandoning(link), pass, 1))
            .isInstanceOf(RefusedException.class)
            .hasMessageContaining("cannot go back");
      } else {
        Plan plan = rotate(abandoning(link), pass, 1);
        pass.linger();
        assertSettled(link, plan.oldSpi(), plan.newSpi(), plan.newKeys());
        assertThat(mission.reconcile()).isEmpty();
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {UP, DOWN})
  void goesBackIfTheEndsDefineTheSpareDifferently(String link) throws IOException {
    start();
    space.close();
    Files.writeString(
        space.bench.file(),
        Files.readString(space.bench.file()).replaceAll("(spi: [34]),", "$1, mask: all-ones,"));
    Pass pass = new Pass(mission);
    pass.traffic = false;
    List<Status> crossings = new ArrayList<>();
    pass.whileLingering =
        () -> crossings.add((link.equals(UP) ? mission.up(0) : mission.down(0)).status());

    Plan plan = rotate(Wishes.usual(link), pass, 1);

    assertThat(plan.isAbandoned()).isTrue();
    assertThat(crossings).containsExactly(Status.BAD_MAC, Status.BAD_MAC, Status.ACCEPTED);
    assertSettled(link, plan.oldSpi(), plan.newSpi(), plan.newKeys());
  }

  @Test
  void replacesACompromisedKeyAndBothKeysOfAPair() {
    String pair = "channels: [0], algorithm: aes-ctr+aes-cmac}";
    String up = "{spi: 1, key: 140, authentication-key: 128, " + pair + ", {spi: 3, " + pair;
    start(TokenKind.SOFTHSM, Mission.HOST_TRANSIT, up, DOWN_SAS);
    mission.withKeys(140);
    ground.site().keys().compromise(List.of(128), "it was seen");
    Pass pass = new Pass(mission);
    pass.traffic = false;

    Plan plan = rotate(Wishes.usual(UP), pass, 1);

    assertRotated(plan, pass);
    assertThat(plan.newKeys()).containsExactly(130, 131);
    assertThat(ground.key(128).state()).isEqualTo(KeyState.COMPROMISED);
  }

  @Test
  void keepsAKeyThatAnotherSaUses() {
    start(
        TokenKind.SOFTHSM,
        Mission.KEY_WRAP,
        UP_SAS + ", {spi: 5, key: 128, channels: [2]}",
        DOWN_SAS);
    mission.notIssued(() -> Planner.plan(ground.ep(), Wishes.usual(UP)), "SAs 1, 5; name one");

    rotate(new Wishes(UP, 1, null, null, List.of(), true, false), new Pass(mission), 1);

    assertThat(mission.up(2).status()).isEqualTo(Status.ACCEPTED);
    assertThat(mission.up(0).spi()).hasValue(3);
  }

  @Test
  void refusesBeforeItChangesAnything() {
    start(TokenKind.SOFTHSM, Mission.KEY_WRAP, UP_SAS, Mission.DOWN_SA);
    BiConsumer<Wishes, String> refused =
        (wishes, why) -> mission.notIssued(() -> Planner.plan(ground.ep(), wishes), why);
    refused.accept(Wishes.usual(DOWN), "has no spare SA");
    refused.accept(abandoning(UP), "none to abandon");
    refused.accept(new Wishes(UP, null, null, 128, List.of(), false, false), "is a session key");
    refused.accept(new Wishes(UP, null, null, null, List.of(129), false, false), "correct --key");

    space.load(KeyState.ACTIVE, Bench.aes(130, Mission.value(130)));
    assertThatThrownBy(() -> rotate(Wishes.usual(UP), new Pass(mission), 1))
        .isInstanceOf(RefusedException.class)
        .hasMessageContaining("the spacecraft has a key 130");
    mission.done("16 0080 0003 0082" + wide(0));
    assertThatThrownBy(() -> rotate(Wishes.usual(UP), new Pass(mission), 1))
        .isInstanceOf(RefusedException.class)
        .hasMessageContaining("unkeyed here and keyed at the spacecraft");
    assertThat(ground.site().keys().find(130)).isEmpty();
  }

  @Test
  void neverRetiresAnSaThatTheOperatorHasGoneBackTo() {
    start();
    Pass pass = new Pass(mission);
    pass.loses = index -> Planner.plan(ground.ep(), Wishes.usual(UP)).step() == Step.STOP;
    assertThatThrownBy(() -> rotate(Wishes.usual(UP), pass, 1)).hasMessageContaining("stop SA 1");
    // The spacecraft has never stopped SA 1.
    List<ChannelId> channels =
        ChannelId.of(ground.site().config().link(UP).format(), List.of(Channel.parse("0")));
    mission
        .initiator()
        .follow(new SaCommand(Procedure.START_SA, Group.FORWARD, 1, new SaCommand.Start(channels)));

    assertThatThrownBy(() -> rotate(Wishes.usual(UP), new Pass(mission), 1))
        .hasMessageContaining("would be left without an SA");
    assertThat(mission.up(0).status()).isEqualTo(Status.ACCEPTED);
  }

  @Test
  void runThatWasOvertakenLeavesNoTrace() {
    start();
    Pass lost = new Pass(mission);
    lost.loses = index -> Planner.plan(ground.ep(), Wishes.usual(UP)).step() == Step.VERIFY;
    assertThatThrownBy(() -> rotate(Wishes.usual(UP), lost, 1)).hasMessageContaining("verify");
    lost.linger();
    Pass pass = new Pass(mission);
    Rotation paused =
        new Rotation(ground.ep(), Planner.plan(ground.ep(), Wishes.usual(UP)), pass, 1);
    Plan plan = rotate(Wishes.usual(UP), pass, 1);

    assertThatThrownBy(paused::run).hasMessageContaining("another gateway");
    assertRotated(plan, pass);
  }

  @Test
  void stopsAtAKeyThatDoesNotVerify() {
    start();
    Pass pass = new Pass(mission);
    pass.loses =
        index -> {
          boolean otar = pass.seen.get(index).procedure() == Procedure.OTAR;
          if (otar) {
            space.load(KeyState.PRE_ACTIVE, Bench.aes(130, Mission.value(7)));
          }
          return otar;
        };

    assertThatThrownBy(() -> rotate(Wishes.usual(UP), pass, 1))
        .isInstanceOf(RejectedException.class)
        .hasMessageContainingAll("key 130 is NOT verified", "--abandon");
    assertThat(ground.sa(UP, 3).state()).isEqualTo(SaState.UNKEYED);
  }
}
