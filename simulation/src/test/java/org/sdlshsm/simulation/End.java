package org.sdlshsm.simulation;

import java.util.Locale;

/** An end of the space link. Both ground sites are one end, since they share their keys. */
enum End {
  GROUND("uplink"),
  SPACECRAFT("downlink");

  /** The link on which this end sends. */
  final String link;

  End(String link) {
    this.link = link;
  }

  static End sendingOn(String link) {
    return GROUND.link.equals(link) ? GROUND : SPACECRAFT;
  }

  End peer() {
    return this == GROUND ? SPACECRAFT : GROUND;
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
