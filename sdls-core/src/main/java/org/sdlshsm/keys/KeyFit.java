package org.sdlshsm.keys;

import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.sa.Algorithm;
import org.sdlshsm.sa.SecurityAssociation;

/** Whether an SA's keys let it carry frames. */
public final class KeyFit {
  private KeyFit() {}

  /** Why a keyed SA cannot carry frames, as words that follow its name; null if it can. */
  public static @Nullable String problem(SecurityAssociation sa, IntFunction<@Nullable Key> ring) {
    for (int index = 0; index < sa.keys().size(); index++) {
      int id = sa.keys().get(index).id();
      Key key = ring.apply(id);
      if (key == null) {
        return "needs key " + id + ", which is not loaded; load it with keyloader";
      }
      if (key.state() != KeyState.ACTIVE) {
        return "needs "
            + key
            + ", which is "
            + key.state()
            + (key.state() == KeyState.PRE_ACTIVE
                ? "; run 'keyloader activate " + id + "'"
                : "; give the SA another key");
      }
      String mismatch = mismatch(key, sa.parameters().algorithm(), index);
      if (mismatch != null) {
        return mismatch;
      }
    }
    if (!sa.inDoubt()) {
      return null;
    }
    return "has a counter that is in doubt since the store was recovered; "
        + (sa.sendsIvs()
            ? "give it a new key, since a wrong guess would repeat IVs"
            : "'sdls recover' says how to choose one for '" + sa.setCounterCommand() + " HEX'");
  }

  /** Why a key cannot take its place in an SA, or null if it can. */
  public static @Nullable String mismatch(Key key, Algorithm algorithm, int index) {
    KeyType needed = algorithm.takesHmacKey(index) ? KeyType.HMAC : KeyType.AES;
    return key.type() == needed
        ? null
        : "has "
            + key
            + " of type "
            + key.type()
            + ", where "
            + algorithm
            + " needs type "
            + needed;
  }
}
