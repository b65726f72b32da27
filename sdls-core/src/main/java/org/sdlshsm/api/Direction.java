package org.sdlshsm.api;

/** Which way a link's frames go, as this station sees it. */
public enum Direction {
  /** The station applies security. */
  SEND,
  /** The station processes security. */
  RECEIVE
}
