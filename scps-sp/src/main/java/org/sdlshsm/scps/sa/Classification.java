package org.sdlshsm.scps.sa;

import java.util.Arrays;
import java.util.Optional;
import org.sdlshsm.frame.Names;

/** The levels of RFC 1108 2.3, from the lowest. Their codes are in no order. */
public enum Classification {
  UNCLASSIFIED(0xab),
  CONFIDENTIAL(0x96),
  SECRET(0x5a),
  TOP_SECRET(0x3d);

  private final int code;

  Classification(int code) {
    this.code = code;
  }

  byte code() {
    return (byte) code;
  }

  static Optional<Classification> of(byte code) {
    return Arrays.stream(values()).filter(level -> level.code() == code).findFirst();
  }

  @Override
  public String toString() {
    return Names.of(this);
  }
}
