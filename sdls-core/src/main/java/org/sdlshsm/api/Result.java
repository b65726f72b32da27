package org.sdlshsm.api;

import java.math.BigInteger;
import java.util.Optional;
import java.util.OptionalInt;

/** What became of one frame. Only the library implements this, and may add methods. */
public interface Result {
  /** The verdict. */
  Status status();

  /** Whether the frame goes on. */
  default boolean passed() {
    return status().passed();
  }

  /**
   * The frame to send or deliver. The array is the caller's own.
   *
   * @throws IllegalStateException if the frame was rejected
   */
  byte[] frame();

  /** Where the Transfer Frame Data Field starts in {@link #frame}. */
  int dataOffset();

  /** The octets of the Transfer Frame Data Field in {@link #frame}. */
  int dataLength();

  /** Why the frame was rejected or passed unprotected. Never holds a secret. */
  Optional<String> reason();

  /** The Security Parameter Index, if the frame got that far. */
  OptionalInt spi();

  /** The virtual channel, if the header could be read. */
  OptionalInt virtualChannel();

  /** The MAP, if the frame has one. */
  OptionalInt map();

  /**
   * The Operational Control Field of a frame that passed, if it has one. It is never authenticated.
   */
  OptionalInt ocf();

  /** The service of the frame's SA, if one was found; {@code NONE} for an unprotected frame. */
  Optional<Protection> protection();

  /** The frame's sequence number, or its IV where that serves as one. */
  Optional<BigInteger> counter();

  /**
   * Whether this frame is certain never to be accepted again. False for archive reading, for SAs
   * without authentication, for unprotected frames, and when sending.
   */
  boolean replayChecked();
}
