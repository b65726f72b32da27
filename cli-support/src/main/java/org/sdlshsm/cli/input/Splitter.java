package org.sdlshsm.cli.input;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Cuts a stream into pieces, as it arrives. Its memory is bounded if the caller takes every piece
 * before it feeds more. Not thread-safe.
 */
public interface Splitter {
  /** What comes after the octets that are being fed. */
  enum Flow {
    /** More can be read without waiting. */
    READY,
    /** More may come, but nobody knows when. */
    PAUSED,
    ENDED
  }

  /** Takes all that remains in {@code octets}. */
  void feed(ByteBuffer octets, Flow flow);

  /** The next piece, or null if there is none without more input. */
  @Nullable Piece next();

  /** Whether damage has left no way to find another frame. */
  default boolean isLost() {
    return false;
  }
}
