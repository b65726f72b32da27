package org.sdlshsm.operator.gateway.net;

import org.sdlshsm.config.Endpoint;

/**
 * How one side of a link stands.
 *
 * @param endpoint with the port that was bound, if the system chose it
 */
public record EndpointStatus(Endpoint endpoint, State state) {
  /** Whether frames can pass. */
  public enum State {
    /** This gateway does not run the link. */
    CLOSED,
    /** It listens for a peer, or keeps trying to reach one. */
    WAITING,
    /** A peer is connected, or a UDP socket is open and nothing refuses it. */
    UP
  }

  static EndpointStatus of(Endpoint endpoint, boolean up) {
    return new EndpointStatus(endpoint, up ? State.UP : State.WAITING);
  }
}
