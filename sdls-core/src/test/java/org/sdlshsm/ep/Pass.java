package org.sdlshsm.ep;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.function.IntPredicate;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.Status;
import org.sdlshsm.ep.pdu.Pdu;
import org.sdlshsm.ep.pdu.Reply;
import org.sdlshsm.ep.rotation.Line;

/**
 * A line between a mission's two ends that can lose anything, with user frames on their way at
 * every moment. A user frame that is not accepted fails the test.
 */
final class Pass implements Line {
  /** Every PDU that was put on the line, either way. */
  final List<Pdu> seen = new ArrayList<>();

  /** Picks the PDUs to lose, by their place in {@link #seen}. */
  IntPredicate loses = index -> false;

  /** The replies that are on their way. A test may put late ones here. */
  final Queue<Pdu> replies = new ArrayDeque<>();

  boolean traffic = true;
  Runnable whileLingering = () -> {};

  private final Mission mission;
  private final List<byte[]> rising = new ArrayList<>();
  private final List<byte[]> falling = new ArrayList<>();

  Pass(Mission mission) {
    this.mission = mission;
  }

  @Override
  public Optional<Answer> ask(List<Pdu> pdus) {
    for (Pdu pdu : pdus) {
      launch();
      land(rising, mission.space, Mission.UP);
      Pdu reply = arrives(pdu) ? mission.execute(pdu.encode()).reply() : null;
      launch();
      if (reply != null && arrives(reply)) {
        land(falling, mission.ground, Mission.DOWN);
        Reply decoded = Reply.decode(reply, mission.ground.ep().format());
        assertThat(new Answer(reply, decoded, List.of()).fits(pdu)).isTrue();
        replies.add(reply);
      }
    }
    while (!replies.isEmpty()) {
      Pdu reply = replies.remove();
      Reply decoded = Reply.decode(reply, mission.ground.ep().format());
      Answer answer = new Answer(reply, decoded, mission.initiator().read(reply.encode()));
      if (answer.fits(pdus.get(pdus.size() - 1))) {
        return Optional.of(answer);
      }
    }
    return Optional.empty();
  }

  private boolean arrives(Pdu pdu) {

    seen.add(pdu);
    return !loses.test(seen.size() - 1);
  }

  private void launch() {
    if (traffic) {
      rising.add(mission.ground.run(Mission.UP, Mission.telecommand(0)).frame());
      falling.add(mission.space.run(Mission.DOWN, Mission.telemetry(0, Mission.CLCW)).frame());
    }
  }

  private static void land(List<byte[]> frames, End end, String link) {
    for (byte[] frame : frames) {
      Result result = end.run(link, frame);
      assertThat(result.status()).as("%s", result).isEqualTo(Status.ACCEPTED);
    }
    frames.clear();
  }

  @Override
  public void linger() {
    whileLingering.run();
    land(rising, mission.space, Mission.UP);
    land(falling, mission.ground, Mission.DOWN);
  }

  @Override
  public void tell(String progress) {
    launch();
  }
}
