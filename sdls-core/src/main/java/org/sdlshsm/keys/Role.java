package org.sdlshsm.keys;

/** A station's part in the Extended Procedures (355.1-B-1 2.2). */
public enum Role {
  /** The ground. */
  INITIATOR,
  /** The spacecraft, or its simulator. */
  RECIPIENT
}
