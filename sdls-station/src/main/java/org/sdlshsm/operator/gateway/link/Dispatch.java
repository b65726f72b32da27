package org.sdlshsm.operator.gateway.link;

import java.util.ArrayDeque;
import java.util.Queue;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.ResultSink;
import org.sdlshsm.operator.gateway.net.Outlet;

/**
 * Takes results to the outlet. {@link #flush} returns only when all are written, so the engine
 * reserves no counter while the far side is away or blocked, and one block at most is ever in hand.
 */
final class Dispatch implements ResultSink {
  private final @Nullable Outlet outlet;
  private final Queue<byte[]> held = new ArrayDeque<>();

  /** Ends the engine's run. The frames in hand go to the next peer. */
  static final class PeerAway extends RuntimeException {
    private static final long serialVersionUID = 1L;

    PeerAway() {
      super("the peer has gone", null, false, false);
    }
  }

  /** Without an outlet, frames end here. */
  Dispatch(@Nullable Outlet outlet) {
    this.outlet = outlet;
  }

  @Override
  public void accept(Result result) {
    if (outlet != null && result.passed()) {
      held.add(result.frame());
    }
  }

  @Override
  public void flush() {
    if (!catchUp()) {
      throw new PeerAway();
    }
  }

  /** Writes what is in hand, and returns whether the far side can take more. */
  boolean catchUp() {
    if (outlet == null) {
      return true;
    }
    outlet.write(held);
    return held.isEmpty() && outlet.isUp();
  }

  int held() {
    return held.size();
  }
}
