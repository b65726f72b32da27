package org.sdlshsm.operator.gateway.link;

import java.util.List;
import org.sdlshsm.api.Result;

/** Takes a receiving link's frames for the gateway itself. */
public interface Tap {
  /** Takes nothing. */
  Tap NONE =
      new Tap() {
        @Override
        public boolean wants(byte[] frame) {
          return false;
        }

        @Override
        public void take(List<Result> results) {}
      };

  /** Whether a frame is for the tap. It is not passed on, and later ones wait until it is taken. */
  boolean wants(byte[] frame);

  /** Takes every result of the link, in order. It may call the station. */
  void take(List<Result> results);
}
