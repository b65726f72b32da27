package org.sdlshsm.ep.otar;

import java.util.List;
import java.util.function.Consumer;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.hsm.token.SealedKey;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.NewKey;
import org.sdlshsm.refusal.RejectedException;

/** One way to protect session keys under a master key. */
interface Route {
  /** The baseline's limit (355.1-B-1 annex D). */
  int MOST_KEYS = 28;

  /**
   * Generates a key for each ID, shows each in turn to {@code witness}, and returns them protected.
   * None stays in the token.
   */
  Command.Otar seal(List<Integer> ids, Consumer<SealedKey> witness);

  /** Checks a command, and readies its keys to be put in the token. */
  Parcel open(Command.Otar command);

  /**
   * The keys of an authentic command.
   *
   * @param discard removes whatever was opened to get at the keys
   */
  record Parcel(List<Delivery> keys, Runnable discard) implements AutoCloseable {
    @Override
    public void close() {
      discard.run();
    }
  }

  /** One key, and how to make it in the token. */
  record Delivery(int id, NewKey.Maker maker) {}

  static RejectedException forged(Key master) {
    return new RejectedException(
        "OTAR fails its MAC under master "
            + master
            + " (check value "
            + master.kcv()
            + "): it was altered, or the two ends differ in that key or in otar.profile");
  }
}
