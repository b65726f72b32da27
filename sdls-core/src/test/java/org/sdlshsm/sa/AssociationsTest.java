package org.sdlshsm.sa;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.math.BigInteger;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.sdlshsm.api.Direction;
import org.sdlshsm.api.Protocol;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.refusal.RefusedException;

/** How far a change may move an SA's counter, at the edges. */
class AssociationsTest extends SaCase {
  private static final FrameFormat TC =
      new FrameFormat(Protocol.TC, 42, 0, 0, true, false, false, false, 0, Set.of(), false);

  private SecurityAssociation set(SecurityAssociation sa, Position position) {
    return write(tx -> Associations.setCounter(tx, sa, position));
  }

  private SecurityAssociation set(SecurityAssociation sa, long next) {
    return set(sa, sa.position().at(big(next)));
  }

  private void follow(SecurityAssociation sa, long next) {
    write(
        tx -> {
          Associations.requireFollowable(tx, sa, sa.position().at(big(next)));
          return sa;
        });
  }

  private SecurityAssociation doubted(SecurityAssociation sa) {
    sql("UPDATE key_material SET in_doubt = 1 WHERE fingerprint = 'one'");
    sql("UPDATE sa SET in_doubt = 1");
    return stored(sa);
  }

  private SecurityAssociation start(SecurityAssociation sa, String channels) {
    return write(tx -> Associations.start(tx, TC, sa, Channel.parseAll(channels)));
  }

  private void requireSoleSenders(String link) {
    write(
        tx -> {
          Associations.requireSoleSenders(tx, link);
          return link;
        });
  }

  @Test
  void aReceiverNeverGoesBelowWhatItsKeyAndSpiHaveAccepted() {
    SecurityAssociation sa = use(put(DOWN, 1, GCM, 1), 9);
    assertThatThrownBy(() -> set(sa, 9)).hasMessageContainingAll("cannot go back", "00a or more");
    assertThat(set(set(sa, 50), 10).next()).isEqualTo(10);
    LinkId renamed = new LinkId("renamed", Direction.RECEIVE, 42);
    SecurityAssociation twin = put(renamed, 1, GCM, 1);
    assertThat(twin.next()).isEqualTo(10);
    assertThat(put(renamed, 2, GCM, 1).next()).isEqualTo(1);

    SecurityAssociation ahead = use(twin, 5);
    assertThat((BigInteger) write(tx -> Associations.floorOfOthers(tx, ahead))).isEqualTo(10);
  }

  @Test
  void aWiderCounterStartsAboveTheFramesThatItWouldMisread() {
    use(put(DOWN, 1, CMAC, 1), 2);
    assertThat(put(DOWN, 1, parameters(Algorithm.CMAC, 0, 3, IvSource.COUNTER), 1).next())
        .isEqualTo(3);
    assertThat(put(DOWN, 1, parameters(Algorithm.CMAC, 0, 5, IvSource.COUNTER), 1).next())
        .isEqualTo(0x300);
    use(put(DOWN, 2, GCM, 1), 2);
    assertThat(put(DOWN, 2, parameters(Algorithm.GCM, 13, 0, IvSource.COUNTER), 1).next())
        .isEqualTo(3);
    use(put(DOWN, 3, GCM_WITH_SN, 1), 2);
    assertThat(put(DOWN, 3, parameters(Algorithm.GCM, 12, 5, IvSource.COUNTER), 1).next())
        .isEqualTo(0x300);
  }

  @Test
  void aReceiverWithoutAMacOrAKeyHasNoFloor() {
    SaParameters ctr = SaParameters.usual(Algorithm.parse("aes-ctr"));
    assertThat(set(use(put(DOWN, 1, ctr, 1), 9), 1).next()).isEqualTo(1);
    SecurityAssociation unkeyed = put(use(put(DOWN, 2, GCM, 1), 9).in(SaState.UNKEYED));
    assertThat(set(unkeyed, 1).next()).isEqualTo(1);
  }

  @Test
  void aNewSenderCarriesOnASequenceButNotAnIv() {
    LinkId renamed = new LinkId("renamed", Direction.SEND, 42);
    use(put(UP, 1, CMAC, 1), 9);
    use(put(UP, 2, GCM, 1), 9);
    assertThat(write(tx -> Associations.putNew(tx, sa(renamed, 1, CMAC, big(1)))).next())
        .isEqualTo(10);
    assertThat(write(tx -> Associations.putNew(tx, sa(renamed, 2, GCM, big(1)))).next())
        .isEqualTo(1);
  }

  @Test
  void aCounterStaysInsideItsOctetsAndOffUsedIvs() {
    SecurityAssociation sa = use(put(UP, 1, GCM_WITH_SN, 1), 9);
    for (Position outside :
        List.of(
            new Position(big(-1), big(50)),
            new Position(big(50), big(-51)),
            new Position(Counters.span(4), big(0)))) {
      assertThatThrownBy(() -> set(sa, outside)).hasMessageContaining("never wraps");
    }
    assertThatThrownBy(() -> set(sa, 9)).hasMessageContaining("has used its next IV");
    assertThat(set(sa, 0).next()).isEqualTo(0);
    SecurityAssociation clear =
        put(
            SecurityAssociation.unkeyed(
                UP,
                2,
                SaParameters.usual(Algorithm.NONE),
                Window.MAX,
                new Position(big(0), big(0))));
    assertThatThrownBy(() -> set(clear, 1)).hasMessageContaining("nothing to set");
  }

  @Test
  void theOperatorsWordEndsADoubtAndSpendsAllBelowIt() {
    SecurityAssociation sa = doubted(use(put(UP, 1, GCM_WITH_SN, 1), 9));
    for (Position back : List.of(new Position(big(9), big(50)), new Position(big(50), big(-41)))) {
      assertThatThrownBy(() -> set(sa, back))
          .hasMessageContainingAll("only moves forward", "may have been used too");
    }
    SecurityAssociation settled = set(sa, 50);
    assertThat(settled.inDoubt()).isFalse();
    assertThat(set(settled, 50).next()).isEqualTo(50);
    assertThatThrownBy(() -> set(settled, 49))
        .hasMessageContaining("only moves forward")
        .hasMessageNotContaining("too");
    assertThat(write(tx -> IvLedger.claim(tx, "one", Counters.octets(big(49), 12))).booleanValue())
        .isFalse();
  }

  @Test
  void aKeyInDoubtPutsEachSaThatTakesItInDoubt() {
    SecurityAssociation rekeyed = put(doubted(put(UP, 1, GCM, 1)).in(SaState.KEYED, List.of(2)));
    assertThat(rekeyed.inDoubt()).isFalse();
    assertThat(put(rekeyed.in(SaState.KEYED, List.of(1))).inDoubt()).isTrue();
    assertThat(put(stored(rekeyed).with(Window.MAX)).inDoubt()).isTrue();
    load(1, "three");
    write(
        tx -> {
          Associations.rebind(tx, 1);
          return tx;
        });
    assertThat(stored(rekeyed).keys()).containsExactly(new KeyBinding(1, "three"));
    assertThat(stored(rekeyed).inDoubt()).isFalse();
  }

  @Test
  void onlyASenderWithoutIvsMayGoBackUnderAKeyInDoubt() {
    SecurityAssociation receiver = use(put(DOWN, 1, CMAC, 5), 5);
    SecurityAssociation sender = doubted(use(put(UP, 1, CMAC, 5), 5));
    assertThat(set(set(sender, 50), 2).next()).isEqualTo(2);
    assertThatThrownBy(() -> set(set(stored(receiver), 50), 20))
        .hasMessageContaining("only moves forward");
  }

  @Test
  void aJumpOfAWindowIsRefusedIfItIsAGuessOrForGood() {
    SecurityAssociation gcm = put(UP, 1, GCM, 1);
    SecurityAssociation cmac = put(UP, 2, CMAC, 1);
    SecurityAssociation receiver = put(sa(DOWN, 1, CMAC, big(1)));
    follow(gcm, 500);
    SecurityAssociation inDoubt = doubted(gcm);
    follow(inDoubt, 100);
    follow(inDoubt.with(Window.UNKNOWN), 500);
    follow(stored(receiver), 500);
    assertThatThrownBy(() -> follow(inDoubt, 101)).hasMessageContaining("new key");
    assertThatThrownBy(() -> follow(stored(cmac), 101))
        .hasMessageContaining("less than the window");
    follow(set(stored(cmac), 1), 500);
    assertThatThrownBy(() -> follow(set(inDoubt, 1), 101)).isInstanceOf(RefusedException.class);
  }

  @Test
  void aStartedSenderTakesItsChannelsFromTheOthers() {
    SecurityAssociation wide = start(put(UP, 1, CMAC, 1), "0,1");
    SecurityAssociation apart = start(put(UP, 4, CMAC, 1), "5");
    start(put(UP, 2, CMAC, 1), "0");
    assertThat(stored(wide).channels()).isEqualTo(Channel.parseAll("1"));
    start(put(UP, 3, CMAC, 1), "1");
    assertThat(stored(wide).wasDisplaced()).isTrue();
    assertThat(stored(apart).epoch()).isEqualTo(apart.epoch());
    requireSoleSenders("up");
    put(stored(wide).in(SaState.OPERATIONAL));
    assertThatThrownBy(() -> requireSoleSenders("up")).hasMessageContaining("virtual channel 1");

    SecurityAssociation receiver = start(put(DOWN, 1, CMAC, 1), "0");
    start(put(DOWN, 2, CMAC, 1), "0");
    assertThat(stored(receiver).state()).isEqualTo(SaState.OPERATIONAL);
    requireSoleSenders("down");
  }

  @Test
  void aValueThatScpsHasUsedIsRefused() {
    sql(
        "INSERT INTO scps_key (fingerprint, ivs, next_timestamp, clock_trusted) VALUES ('one', '',"
            + " '', 1)");
    assertThatThrownBy(() -> put(UP, 1, GCM, 1)).hasMessageContaining("SCPS-SP");
    assertThatThrownBy(() -> stored(sa(UP, 1, GCM, big(1)))).hasMessageContaining("has no SA 1");
  }
}
