package org.sdlshsm.operator.gateway.ep;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.ep.Answer;
import org.sdlshsm.ep.EpContext;
import org.sdlshsm.ep.Initiator;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.ep.pdu.Pdu;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.operator.gateway.link.Relay;
import org.sdlshsm.operator.gateway.net.EndpointStatus;
import org.sdlshsm.refusal.RejectedException;

/** One command's use of the links: directives out, and replies back. */
public final class Exchange implements AutoCloseable {
  private static final Duration GLANCE = Duration.ofMillis(20);

  private final Desk desk;
  private final Semaphore turn;
  private final BlockingQueue<Answer> answers;
  private final BooleanSupplier wanted;
  private boolean hasTurn;

  /** Whether this desk's last exchange ended without its last reply, which may still come. */
  private final AtomicBoolean replyOverdue;

  Exchange(
      Desk desk,
      Semaphore turn,
      BlockingQueue<Answer> answers,
      AtomicBoolean replyOverdue,
      BooleanSupplier wanted) {
    this.replyOverdue = replyOverdue;
    this.desk = desk;
    this.turn = turn;
    this.answers = answers;
    this.wanted = wanted;
  }

  public EpContext ep() {
    return desk.ep;
  }

  /**
   * Waits until no other command runs, and a directive could leave. No key or SA has changed yet.
   */
  public void begin(Duration patience) {
    BooleanSupplier inTime = until(patience);
    while (!hasTurn) {
      hasTurn = turn.tryAcquire();
      if (!hasTurn && !(inTime.getAsBoolean() && desk.life.pause(GLANCE))) {
        throw new RejectedException(
            "the gateway is busy with another command, so nothing was issued; try again");
      }
    }
    if (!desk.outward.interject(inTime, sink -> desk.sender.requireReady())) {
      throw new RejectedException("nothing was issued, since " + obstacle());
    }
    if (replyOverdue.get()) {
      // A reply does not say which query it answers. They come in order, so none is late after
      // this.
      Pdu ping = new Initiator(ep()).issue(new Command.Monitor(Procedure.PING)).pdu();
      ask(() -> List.of(ping), patience);
    }
  }

  /**
   * Sends PDUs, and gathers their replies until the last has come or the time is up.
   *
   * @param issue gives the PDUs, the last of them a query. No frame is secured between its start
   *     and their sending
   */
  public Replies ask(Supplier<List<Pdu>> issue, Duration patience) {
    BooleanSupplier inTime = until(patience);
    List<Pdu> open = new ArrayList<>();
    answers.clear();
    boolean begun =
        desk.outward.interject(
            inTime,
            sink -> {
              List<Pdu> pdus = issue.get();
              pdus.stream().filter(pdu -> pdu.procedure().hasReply()).forEach(open::add);
              replyOverdue.set(true);
              desk.sender.send(pdus, sink);
            });
    List<Answer> got = new ArrayList<>();
    int reached = 0;
    while (reached < open.size() && inTime.getAsBoolean()) {
      Answer answer = next();
      for (int index = reached; answer != null && index < open.size(); index++) {
        if (answer.fits(open.get(index))) {
          got.add(answer);
          reached = index + 1;
          break;
        }
      }
    }
    if (begun && reached == open.size()) {
      replyOverdue.set(false);
    }
    return new Replies(got, begun && got.size() == open.size());
  }

  /** The replies that came, in order, and whether every query had one. */
  public record Replies(List<Answer> answers, boolean complete) {}

  private @Nullable Answer next() {
    try {
      return answers.poll(GLANCE.toMillis(), TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw cancelled();
    }
  }

  public void pause(Duration time) {
    BooleanSupplier inTime = until(time);
    while (inTime.getAsBoolean()) {
      desk.life.pause(GLANCE);
    }
  }

  /** The likeliest reason for silence. */
  public String obstacle() {
    for (Relay relay : List.of(desk.outward, desk.inward)) {
      if (!relay.isUp()) {
        return "link '" + relay.name() + "' waits for " + relay.to().orElseThrow().endpoint();
      }
      if (relay.isStalled()) {
        return "link '" + relay.name() + "' waits for the token or the store";
      }
    }
    return desk.inward
        .from()
        .filter(from -> from.state() != EndpointStatus.State.UP)
        .map(from -> "link '" + desk.inward.name() + "' waits for " + from.endpoint())
        .orElse("a peer is slow, a frame was lost, or the spacecraft refused");
  }

  /** Whether there is time left. It throws once nobody waits for the command any more. */
  private BooleanSupplier until(Duration patience) {
    long end = System.nanoTime() + patience.toNanos();
    return () -> {
      if (!wanted.getAsBoolean()) {
        throw cancelled();
      }
      return end - System.nanoTime() > 0;
    };
  }

  private static CommandException cancelled() {
    return new CommandException(Exit.INTERRUPTED, "the command was cancelled");
  }

  @Override
  public void close() {
    if (hasTurn) {
      hasTurn = false;
      turn.release();
    }
  }
}
