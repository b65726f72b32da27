package org.sdlshsm.api;

import java.util.Locale;

/** What became of a frame. */
public enum Status {
  /** Secured, or checked as far as its SA allows. */
  ACCEPTED,
  /** Read from a recording, and not checked for replay. */
  ARCHIVED,
  /** Passed on unchanged: a control frame, an idle frame, or one on a clear channel. */
  UNPROTECTED,
  /** No operational SA with an active key covers this SPI, spacecraft and channel. */
  INVALID_SPI,
  /** The frame was altered or forged, or the two ends' keys or masks differ. */
  BAD_MAC,
  /** The fill octets are wrong. */
  BAD_PADDING,
  /** The Frame Error Control Field is wrong. */
  BAD_FECF,
  /** Authentic, but its counter is not above the last one accepted. */
  REPLAY,
  /** Authentic, but its counter is too far above the last one accepted. */
  OUTSIDE_WINDOW,
  /** The sender has no unused counter left under this key. */
  EXHAUSTED,
  /** Not a frame of this link, or too long once secured. */
  MALFORMED;

  /** Whether the frame goes on. */
  public boolean passed() {
    return this == ACCEPTED || this == ARCHIVED || this == UNPROTECTED;
  }

  /** The name used in reports, such as {@code bad-mac}. */
  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
