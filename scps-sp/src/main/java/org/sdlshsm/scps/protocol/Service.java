package org.sdlshsm.scps.protocol;

import org.sdlshsm.frame.Names;

/** A part of S-Quality_of_Service (D2.2.2). The fourth, a label, is {@link Datagram#label}. */
public enum Service {
  CONFIDENTIALITY,
  INTEGRITY,
  AUTHENTICATION;

  @Override
  public String toString() {
    return Names.of(this);
  }
}
