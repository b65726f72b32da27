package org.sdlshsm.hsm.token;

/**
 * How a token stands, as its last call or the keep-alive found it.
 *
 * @param reason the fault and its fix; empty while the token is up
 * @param reconnections how often it has been logged in to again
 * @param hungCalls the calls that outlasted the timeout, and are still in the module
 */
public record TokenHealth(State state, String reason, long reconnections, int hungCalls) {
  /** In every state but {@code UP}, calls fail unless a new login succeeds. */
  public enum State {
    UP,
    /** Lost, removed or hung. It is being tried again. */
    DOWN,
    /** No login is tried until someone has seen to the PIN. */
    PIN_REFUSED,
    CLOSED
  }

  public boolean isUp() {
    return state == State.UP;
  }
}
