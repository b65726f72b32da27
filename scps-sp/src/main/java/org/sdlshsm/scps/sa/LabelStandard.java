package org.sdlshsm.scps.sa;

import java.util.Optional;

/** What a label's contents are: label_standard_id. */
public enum LabelStandard {
  /** A whole Basic Security Option: type, length, level, then any protection authority flags. */
  RFC1108,
  /** That option's level alone. */
  RFC1108_LEVEL;

  private static final byte OPTION_TYPE = (byte) 130;
  private static final int SHORTEST_OPTION = 3;

  public byte[] write(Classification level) {
    return this == RFC1108
        ? new byte[] {OPTION_TYPE, SHORTEST_OPTION, level.code()}
        : new byte[] {level.code()};
  }

  /** The level; empty if the label is ill-formed, or its level is reserved. */
  public Optional<Classification> read(byte[] contents) {
    if (this == RFC1108_LEVEL) {
      return contents.length == 1 ? Classification.of(contents[0]) : Optional.empty();
    }
    if (contents.length < SHORTEST_OPTION
        || contents[0] != OPTION_TYPE
        || (contents[1] & 0xff) != contents.length) {
      return Optional.empty();
    }
    for (int at = SHORTEST_OPTION; at < contents.length; at++) {
      boolean saysMore = (contents[at] & 1) == 1;
      if (saysMore != (at < contents.length - 1)) {
        return Optional.empty();
      }
    }
    return Classification.of(contents[2]);
  }
}
