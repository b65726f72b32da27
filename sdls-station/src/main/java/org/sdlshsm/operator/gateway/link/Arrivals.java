package org.sdlshsm.operator.gateway.link;

import java.util.List;
import java.util.function.Predicate;
import org.sdlshsm.api.Status;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.operator.gateway.net.Inlet;

/** Puts what comes in into a link's queue, and counts what does not get there. */
record Arrivals(Backlog backlog, Meter meter, Predicate<byte[]> forbidden) implements Inlet.Intake {
  @Override
  public void offer(byte[] frame) {
    if (admits(frame) && !backlog.offer(frame)) {
      meter.drop(LinkStatus.Drop.QUEUE_FULL, 1);
    }
  }

  @Override
  public void put(List<byte[]> frames) {
    int left = backlog.put(frames.stream().filter(this::admits).toList());
    meter.drop(LinkStatus.Drop.ABANDONED, left);
  }

  @Override
  public void damaged(byte[] octets, BadFrame fault) {
    meter.reject(octets, fault.status(), fault.reason());
  }

  private boolean admits(byte[] frame) {
    if (forbidden.test(frame)) {
      meter.reject(
          frame,
          Status.INVALID_SPI,
          "its channel is kept for the gateway's own PDUs; use another channel, or 'sdls ep"
              + " --send' for a directive");
      return false;
    }
    return true;
  }
}
