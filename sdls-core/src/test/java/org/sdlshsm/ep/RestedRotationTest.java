package org.sdlshsm.ep;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.Bench;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.Status;
import org.sdlshsm.ep.pdu.ChannelId;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.ep.pdu.Group;
import org.sdlshsm.ep.pdu.Pdu;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.ep.pdu.SaCommand;
import org.sdlshsm.ep.rotation.Plan;
import org.sdlshsm.ep.rotation.Planner;
import org.sdlshsm.ep.rotation.Rotation;
import org.sdlshsm.ep.rotation.Step;
import org.sdlshsm.ep.rotation.Wishes;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.refusal.RejectedException;
import org.sdlshsm.testing.TokenKind;

/** What can happen between two runs of a rotation. The link is idle, so no frame gives it away. */
class RestedRotationTest extends MissionCase {
  private static final String UP = Mission.UP;
  private static final String DOWN = Mission.DOWN;
  private static final int NEW_KEY = 130;

  private String link;
  private Group group;
  private int old;
  private int spare;

  /** Runs a rotation until its pass ends, as {@code step} begins. */
  private void restAt(String name, Step step) {
    start(TokenKind.SOFTHSM)
        .configure(
            Mission.KEY_WRAP,
            Mission.UP_SA + ", {spi: 3, channels: [0]}",
            Mission.DOWN_SA + ", {spi: 4, channels: [0]}")
        .withKeys(128, 129)
        .withMaster();
    link = name;
    group = link.equals(UP) ? Group.FORWARD : Group.RETURN;
    old = link.equals(UP) ? 1 : 2;
    spare = old + 2;
    Pass pass = idle();
    pass.loses = index -> plan(false).step() == step;
    assertThatThrownBy(() -> resume(pass)).hasMessageContaining("has not answered");
  }

  private Pass idle() {
    Pass pass = new Pass(mission);
    pass.traffic = false;
    return pass;
  }

  private Plan plan(boolean abandon) {
    return Planner.plan(ground.ep(), new Wishes(link, null, null, null, List.of(), true, abandon));
  }

  private void resume(Pass pass) {
    new Rotation(ground.ep(), plan(false), pass, 1).run();
  }

  private void abandon() {
    new Rotation(ground.ep(), plan(true), idle(), 1).run();
  }

  private void assertStalls(Pass pass, String why) {
    assertThatThrownBy(() -> resume(pass))
        .isInstanceOf(RejectedException.class)
        .hasMessageContaining(why);
  }

  private void assertWorksUnder(int spi) {
    Result frame = link.equals(UP) ? mission.up(0) : mission.down(0);
    assertThat(frame.status()).as("%s", frame).isEqualTo(Status.ACCEPTED);
    assertThat(frame.spi()).hasValue(spi);
  }

  private void byHand(Command command) {
    mission.deliver(mission.initiator().issue(command));
  }

  private void onBoardOnly(Command command) {
    mission.deliver(mission.initiator().issueRemoteOnly(command));
  }

  /** The reply to a query whose command gave up waiting. */
  private Pdu late(Outbox.Directive query) {
    return mission.execute(query.pdu().encode()).reply();
  }

  private SaCommand bare(Procedure procedure, int spi) {
    return SaCommand.bare(procedure, group, spi);
  }

  private SaCommand startSa(int spi, String channel) {
    List<ChannelId> channels =
        ChannelId.of(ground.site().config().link(link).format(), List.of(Channel.parse(channel)));
    return new SaCommand(Procedure.START_SA, group, spi, new SaCommand.Start(channels));
  }

  @Test
  void keepsTheSaThatTheSpacecraftHasGoneBackTo() {
    restAt(DOWN, Step.STOP);
    byHand(startSa(old, "0"));

    assertStalls(idle(), "keyed at the spacecraft");
    assertWorksUnder(old);
  }

  @Test
  void lateStatusDoesNotHideThatTheSpacecraftHasGoneBack() {
    restAt(DOWN, Step.STOP);
    Pass pass = idle();
    pass.replies.add(late(mission.initiator().verify(List.of(NEW_KEY))));
    pass.replies.add(late(mission.initiator().issue(bare(Procedure.SA_STATUS, spare))));
    byHand(startSa(old, "0"));

    assertStalls(pass, "keyed at the spacecraft");
    assertWorksUnder(old);
  }

  @ParameterizedTest
  @CsvSource({"down, START", "up, PROVE", "up, STOP", "down, STOP"})
  void goesNoFurtherWithANewKeyThatIsCompromised(String name, Step step) {
    restAt(name, step);
    ground.site().keys().compromise(List.of(NEW_KEY), "it was seen");

    assertStalls(idle(), "compromised");
    abandon();
    assertWorksUnder(old);
  }

  @ParameterizedTest
  @ValueSource(strings = {UP, DOWN})
  void makesWayForAnotherRotationWhenBothKeysAreCompromised(String name) {
    restAt(name, Step.START);
    int oldKey = name.equals(UP) ? 128 : 129;
    ground.site().keys().compromise(List.of(oldKey, NEW_KEY), "their master key was seen");

    abandon();
    resume(idle());

    assertWorksUnder(spare);
  }

  @ParameterizedTest
  @EnumSource(names = {"REKEY", "START"})
  void doesNotSwitchToAKeyThatWasReplacedAtOneEnd(Step step) {
    restAt(UP, step);
    ground.site().keys().deactivate(List.of(NEW_KEY));
    ground.site().keys().destroy(List.of(NEW_KEY));
    ground.load(KeyState.ACTIVE, Bench.aes(NEW_KEY, Mission.value(7)));

    assertStalls(idle(), "NOT verified");
    assertWorksUnder(old);
  }

  @Test
  void doesNotTakeASpareThatGotAnotherKeyOnBoard() {
    restAt(UP, Step.ACTIVATE);
    mission.withKeys(140);
    byHand(mission.initiator().rekey(group, spare, List.of(140), null, null));
    // This one is lost.
    mission.initiator().issue(bare(Procedure.EXPIRE_SA, spare));

    assertStalls(idle(), "unkeyed here and keyed at the spacecraft");
    assertWorksUnder(old);
  }

  @Test
  void doesNotStartASpareThatWasRekeyedOnBoard() {
    restAt(DOWN, Step.REKEY);
    mission.withKeys(140);
    onBoardOnly(mission.initiator().rekey(group, spare, List.of(140), null, null));
    assertStalls(idle(), "no reply shows");
    abandon();
    resume(idle());
    assertWorksUnder(spare);
  }

  @Test
  void doesNotAdviseStartingAnSaThatHasLostItsCounter() {
    restAt(DOWN, Step.PROVE);
    Pass pass = idle();
    mission.done("2e 0010 0004");
    mission.done("29 0010 0004");
    mission.done("26 0080 0004 0082" + wide(1L << 32));
    assertStalls(pass, "do not start it under this key");
    mission.issue("2e 0010 0004");
    abandon();
    assertWorksUnder(old);
  }

  /** The store misses the rest of the rotation, and frames under both keys. No counter is set. */
  @ParameterizedTest
  @CsvSource({
    "up, ACTIVATE",
    "up, REKEY",
    "up, START",
    "up, PROVE",
    "up, EXPIRE",
    "down, START",
    "down, PROVE"
  })
  void aRecoveredRotationEndsAndTheNextBringsTheLinkBack(String name, Step step)
      throws IOException {
    restAt(name, step);
    forget(
        ground,
        () -> {
          resume(idle());
          assertWorksUnder(spare);
        });
    if (step.compareTo(Step.PROVE) < 0) {
      assertStalls(idle(), "--abandon");
      abandon();
    } else {
      resume(idle());
    }
    if (step == Step.ACTIVATE) {
      assertThat(mission.reconcile())
          .anyMatch(
              text -> text.contains("'sdls ep stop-sa --link up --spi 3 --remote-only', then"));
      onBoardOnly(bare(Procedure.STOP_SA, spare));
      onBoardOnly(bare(Procedure.EXPIRE_SA, spare));
    }
    Plan next = plan(false);
    resume(idle());
    assertWorksUnder(next.newSpi());
    assertThat(ground.sa(link, next.newSpi()).inDoubt()).isFalse();
  }

  @Test
  void leavesNoChannelWithoutAnSa() {
    restAt(UP, Step.START);
    byHand(startSa(spare, "2"));

    assertStalls(idle(), "lacks channels");
    assertWorksUnder(old);
  }

  @ParameterizedTest
  @ValueSource(strings = {UP, DOWN})
  void goesBackToAnSaThatWasStoppedByHand(String name) {
    restAt(name, Step.PROVE);
    byHand(bare(Procedure.STOP_SA, old));

    abandon();
    assertWorksUnder(old);
  }

  @Test
  void doesNotGoBackToAnSaThatWasExpiredByHand() {
    restAt(UP, Step.PROVE);
    byHand(bare(Procedure.STOP_SA, old));
    byHand(bare(Procedure.EXPIRE_SA, old));

    assertThatThrownBy(this::abandon).isInstanceOf(RefusedException.class);
    resume(idle());
    assertWorksUnder(spare);
  }

  @Test
  void doesNotReleaseASpareThatWasStartedByHand() {
    restAt(DOWN, Step.REKEY);
    onBoardOnly(mission.initiator().rekey(group, spare, List.of(NEW_KEY), null, null));
    byHand(startSa(spare, "0"));

    assertThatThrownBy(this::abandon).hasMessageContaining("keyed at the spacecraft");
    assertWorksUnder(spare);
  }

  @Test
  void lateInventoryOfOtherKeysDoesNotConfirmARetirement() {
    restAt(UP, Step.DESTROY);
    Pass pass = idle();
    pass.replies.add(late(mission.initiator().issue(new Command.Inventory(140, 140))));

    resume(pass);
    assertThat(space.key(128).state()).isEqualTo(KeyState.DESTROYED);
  }

  @Test
  void lateInventoryOfOtherKeysDoesNotConfirmAnActivation() {
    restAt(UP, Step.ACTIVATE);
    Pass pass = idle();
    pass.replies.add(late(mission.initiator().issue(new Command.Inventory(128, 129))));

    resume(pass);
    assertWorksUnder(spare);
  }

  @Test
  void sparesAKeyThatHasTakenTheOldOnesId() {
    restAt(UP, Step.DESTROY);
    mission.deliver(otar(128));

    resume(idle());
    assertThat(ground.key(128).state()).isEqualTo(KeyState.PRE_ACTIVE);
    assertThat(space.key(128).state()).isEqualTo(KeyState.PRE_ACTIVE);
  }
}
