package org.sdlshsm.operator.gateway.ep;

import java.util.List;
import java.util.Optional;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.sdlshsm.api.Result;
import org.sdlshsm.cli.CommandGroup;
import org.sdlshsm.ep.Carrier;
import org.sdlshsm.ep.EpContext;
import org.sdlshsm.keys.Role;
import org.sdlshsm.operator.gateway.link.PduChannels;
import org.sdlshsm.operator.gateway.link.Relay;
import org.sdlshsm.operator.gateway.link.Tap;
import org.sdlshsm.operator.gateway.net.Lifetime;
import org.sdlshsm.site.Site;

/** One end of the Extended Procedures. It takes the PDUs out of the inward link's frames. */
public abstract sealed class Desk implements Tap, AutoCloseable
    permits InitiatorDesk, RecipientDesk {
  private static final int MOST_CHORES = 256;

  final EpContext ep;
  final Relay outward;
  final Relay inward;
  final Lifetime life = new Lifetime();

  // One carrier each way, so that a blocked sender never holds up the receiver.
  final Carrier sender;
  private final Carrier receiver;

  private final PduChannels channels;
  private final BlockingQueue<Runnable> chores = new ArrayBlockingQueue<>(MOST_CHORES);

  Desk(Site site, Relay outward, Relay inward) {
    this.ep = site.ep();
    this.outward = outward;
    this.inward = inward;
    this.sender = new Carrier(ep);
    this.receiver = new Carrier(ep);
    this.channels = PduChannels.of(site.config(), receiver.inwardLink());
  }

  /** The desk for the station's role. {@code commands} parses what an Initiator is asked. */
  public static Desk open(Site site, Relay outward, Relay inward, Supplier<CommandGroup> commands) {
    Desk desk =
        site.config().role() == Role.INITIATOR
            ? new InitiatorDesk(site, outward, inward, commands)
            : new RecipientDesk(site, outward, inward);
    desk.life.start("sdls-ep", desk::doChores);
    return desk;
  }

  /** Takes a packet of PDUs, before any later frame is looked at. */
  abstract void take(Carrier.Packet packet);

  @Override
  public final boolean wants(byte[] frame) {
    return channels.test(frame);
  }

  @Override
  public final void take(List<Result> results) {
    for (Result result : results) {
      Carrier.Received received = receiver.receive(result);
      received.losses().forEach(loss -> inward.meter().fault(loss.what()));
      received.packets().forEach(this::take);
    }
  }

  /** Does work that may wait for the other link, in order, and off the inward link's thread. */
  final void later(Runnable chore) {
    if (!chores.offer(chore)) {
      inward.meter().fault("too many PDUs wait for the other link, and one packet was dropped");
    }
  }

  private void doChores() {
    while (!life.isOver()) {
      try {
        Optional.ofNullable(chores.poll(50, TimeUnit.MILLISECONDS)).ifPresent(Runnable::run);
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        return;
      } catch (RuntimeException e) {
        inward.meter().fault(e);
      }
    }
  }

  /** Begins no more work of its own. */
  public void finish() {}

  /** Ends the desk, once its links have closed. */
  @Override
  public void close() {
    finish();
    life.close();
    life.join();
  }
}
