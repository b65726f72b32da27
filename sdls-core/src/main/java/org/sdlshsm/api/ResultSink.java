package org.sdlshsm.api;

/** Takes a batch's results, one a frame and in order. It must not call back into the station. */
@FunctionalInterface
public interface ResultSink {
  /** Takes the next result. */
  void accept(Result result);

  /**
   * Sends on whatever {@link #accept} has only buffered. The link calls this before it reserves
   * more counters, so that a crash loses less than half of the peer's window, and at the end of
   * each batch.
   */
  default void flush() {}
}
