package org.sdlshsm.engine;

import org.sdlshsm.api.Result;

/** Watches a link from inside its frame path, so it must be quick and must not block. */
public interface LinkObserver {
  /** Takes each received frame's result, in order. */
  void received(Result result);

  /** Gives the OCF that a frame about to be secured is to carry. */
  int ocfToSend(int virtualChannel, int given);
}
