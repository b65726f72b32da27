package org.sdlshsm.operator.gateway.link;

import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import org.sdlshsm.api.Direction;
import org.sdlshsm.api.Status;
import org.sdlshsm.operator.gateway.net.EndpointStatus;

/**
 * One link of the running gateway, at one moment. Counts run from the gateway's start.
 *
 * @param owned whether this gateway runs the link. Otherwise it stands by
 * @param frames how many frames had each status; every status is there
 * @param drops how many frames were dropped for each cause; every cause is there
 * @param queued the frames that wait for the engine
 * @param stalled whether the token or the store failed on the frame that is next
 */
public record LinkStatus(
    String name,
    Direction direction,
    boolean owned,
    Optional<EndpointStatus> from,
    Optional<EndpointStatus> to,
    Map<Status, Long> frames,
    Map<Drop, Long> drops,
    int queued,
    boolean stalled,
    Optional<Fault> lastFault) {
  /** Why a frame that was not rejected went no further. */
  public enum Drop {
    /** It came by UDP while the queue was full. */
    QUEUE_FULL,
    /** The peer refused it, or the connection broke as it was written. */
    UNDELIVERED,
    /** It was still waiting when the gateway stopped or lost the link. */
    ABANDONED
  }

  /** Something that went wrong, and may have mended since. It never holds a secret. */
  public record Fault(Instant time, String message) {}
}
