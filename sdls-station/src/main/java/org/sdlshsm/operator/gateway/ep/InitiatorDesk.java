package org.sdlshsm.operator.gateway.ep;

import java.util.List;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.sdlshsm.cli.Cli;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.CommandGroup;
import org.sdlshsm.cli.Shell;
import org.sdlshsm.ep.Answer;
import org.sdlshsm.ep.Carrier;
import org.sdlshsm.ep.Finding;
import org.sdlshsm.ep.Initiator;
import org.sdlshsm.ep.pdu.Pdu;
import org.sdlshsm.ep.pdu.Reply;
import org.sdlshsm.operator.gateway.control.ControlSocket;
import org.sdlshsm.operator.gateway.link.Relay;
import org.sdlshsm.refusal.RejectedException;
import org.sdlshsm.site.Site;

/** The ground's end: it runs commands from the control socket, and reads every reply. */
final class InitiatorDesk extends Desk {
  private static final int MOST_UNTAKEN = 4096;

  private final Initiator initiator;
  private final Supplier<CommandGroup> commands;
  private final ControlSocket control;

  /** Replies do not say whom they answer, so commands take turns. */
  private final AtomicBoolean replyOverdue = new AtomicBoolean();

  private final Semaphore turn = new Semaphore(1);

  private final BlockingQueue<Answer> answers = new ArrayBlockingQueue<>(MOST_UNTAKEN);
  private boolean finished;

  InitiatorDesk(Site site, Relay outward, Relay inward, Supplier<CommandGroup> commands) {
    super(site, outward, inward);
    this.initiator = new Initiator(ep);
    this.commands = commands;
    this.control =
        ControlSocket.open(site.config().gateway().controlSocket(), this::serve, outward.meter());
  }

  private int serve(List<String> arguments, Shell shell, BooleanSupplier wanted) {
    return Cli.runWithin(
        commands.get(),
        shell,
        command -> {
          if (!(command instanceof RemoteCommand remote)) {
            throw CommandException.wrongInput("the gateway does not run this command");
          }
          outward.meter().announce("runs 'sdls " + String.join(" ", arguments) + "'");
          try (Exchange exchange = new Exchange(this, turn, answers, replyOverdue, wanted)) {
            return remote.runInGateway(exchange);
          }
        },
        arguments.toArray(String[]::new));
  }

  @Override
  void take(Carrier.Packet packet) {
    later(() -> read(packet.pdus()));
  }

  /** A reply that nobody waits for still confirms what it bears out. */
  private void read(byte[] packet) {
    List<Pdu> pdus;
    try {
      pdus = Pdu.split(packet);
    } catch (RejectedException e) {
      report(initiator.read(packet));
      return;
    }
    for (Pdu pdu : pdus) {
      List<Finding> findings = initiator.read(pdu.encode());
      report(findings);
      try {
        Answer answer = new Answer(pdu, Reply.decode(pdu, ep.format()), findings);
        while (!answers.offer(answer)) {
          answers.poll();
        }
      } catch (RejectedException e) {
        // The findings have said why.
      }
    }
  }

  private void report(List<Finding> findings) {
    findings.stream()
        .filter(finding -> finding.kind() == Finding.Kind.FAILED)
        .forEach(finding -> inward.meter().fault(finding.text()));
  }

  @Override
  public synchronized void finish() {
    if (!finished) {
      finished = true;
      control.close();
    }
  }

  @Override
  public void close() {
    super.close();
    control.join();
  }
}
