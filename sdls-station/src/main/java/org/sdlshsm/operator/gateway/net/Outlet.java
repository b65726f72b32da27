package org.sdlshsm.operator.gateway.net;

import java.util.Queue;

/** Where a link's frames go out. No frame is ever written twice. */
public interface Outlet extends AutoCloseable {
  EndpointStatus status();

  /** Whether a peer can take frames now. */
  boolean isUp();

  /**
   * Writes frames, waiting for a slow peer, and removes them. If the peer goes away, those that
   * were not tried stay. One caller at a time.
   */
  void write(Queue<byte[]> frames);

  /** Also ends a write that is waiting. */
  @Override
  void close();
}
