package org.sdlshsm.operator.gateway.net;

import java.time.Duration;
import java.util.List;
import org.sdlshsm.frame.BadFrame;

/** Where a link's frames come in. */
public interface Inlet extends AutoCloseable {
  /** A source that has been silent for this long has nothing more on its way. */
  Duration QUIET = Duration.ofMillis(100);

  /** Takes what comes in, from any thread. */
  interface Intake {
    /** Takes a frame from a source that cannot wait, or drops it. */
    void offer(byte[] frame);

    /** Takes frames, waiting for room. */
    void put(List<byte[]> frames);

    /** Takes what stood where a frame should have. */
    void damaged(byte[] octets, BadFrame fault);
  }

  EndpointStatus status();

  /** Takes no new peer, and ends as soon as those that it has fall quiet. */
  void finish();

  boolean hasEnded();

  @Override
  void close();
}
