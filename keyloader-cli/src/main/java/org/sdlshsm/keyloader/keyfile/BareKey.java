package org.sdlshsm.keyloader.keyfile;

import java.nio.CharBuffer;
import java.util.Arrays;
import java.util.Optional;
import org.sdlshsm.keys.KeyType;

/** A file that holds one key and nothing else: its octets, as Yamcs keeps it, or hex. */
public enum BareKey {
  RAW,
  HEX;

  /** The form that the file has, where that is beyond doubt. */
  static BareKey formOf(byte[] octets, KeyType type) throws BadInput {
    CharBuffer text = Encodings.decode(octets);
    try {
      boolean readable =
          Cells.trim(text).chars().allMatch(c -> (c >= ' ' && c <= '~') || Cells.isSpace((char) c));
      if (!readable || !HexText.mayHoldKey(text)) {
        return RAW;
      }
    } finally {
      Arrays.fill(text.array(), '\0');
    }
    if (KeyLengths.allows(type, octets.length)) {
      throw new BadInput(
          "it could be a key in hex, or "
              + octets.length
              + " raw octets that look like hex; give --format hex, or --format raw to read it"
              + " as Yamcs does");
    }
    return HEX;
  }

  /** Returns the key, which the caller wipes. */
  byte[] read(byte[] octets, KeyType type, boolean checked) throws BadInput {
    if (this == RAW) {
      int length = octets.length;
      Optional<String> problem = KeyLengths.problem(type, length);
      if (problem.isPresent()) {
        boolean edited = length > 0 && octets[length - 1] == '\n';
        throw new BadInput(
            "read as raw octets, "
                + problem.get()
                + (edited ? ". It ends in a line break, as an editor may add" : ""));
      }
      return octets.clone();
    }
    CharBuffer text = Encodings.decode(octets);
    try {
      return Cells.key(Cells.trim(text), type, checked);
    } finally {
      Arrays.fill(text.array(), '\0');
    }
  }
}
