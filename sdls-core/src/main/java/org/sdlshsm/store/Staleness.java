package org.sdlshsm.store;

import org.jspecify.annotations.Nullable;

/**
 * Why a store may not be used, and the safe way on.
 *
 * @param rival the token's own store, if that is another one which may still be in use
 */
public record Staleness(String why, String advice, @Nullable String rival) {
  private static final String PUT_BACK =
      "Stop the processes that use it. If the current store still exists, put it back; otherwise"
          + " run 'sdls recover'";

  /** A store that is the only one known to its token. */
  static Staleness of(String why) {
    return new Staleness(why, PUT_BACK, null);
  }

  /** A store that has never been used, whose token has had one. That one's name may be unknown. */
  static Staleness ofNew(String why) {
    return new Staleness(
        why,
        "A token has one store. If another station file uses this token, name its store here too,"
            + " or use another token. "
            + PUT_BACK,
        null);
  }

  static Staleness ofOtherToken(String why) {
    return new Staleness(
        why,
        "Check token.uri, and put the right token back if it still exists. Otherwise run 'sdls"
            + " recover', which marks every key that this token lacks as destroyed",
        null);
  }

  /** A store whose token belongs to {@code rival}, which a recovery would stop. */
  static Staleness beside(String rival, String why, boolean isNew) {
    return new Staleness(
        why,
        "The token's store is "
            + rival
            + ", and a token has only one. Name that as store in the station file, or give this"
            + " station a token of its own"
            + (isNew ? "" : ". Only if that store is lost for good, run 'sdls recover --force'"),
        rival);
  }

  static Staleness halfMoved(String source) {
    return new Staleness(
        "its move from " + source + " was cut short",
        "Run 'sdls move-store' on that store again, which finishes it",
        source);
  }

  static Staleness rolledBack() {
    return new Staleness(
        "it went back in time while this process was using it, as a restore does",
        "Stop every process that uses the store, then run 'sdls recover'",
        null);
  }

  /** Lasts only until the mark has been checked again. */
  static Staleness unchecked() {
    return new Staleness(
        "it has been replaced, and is being compared with its token", "Try again", null);
  }

  static Staleness disowned() {
    return new Staleness(
        "a process saw it go back in time, and no old copy has all that was done",
        "Stop every process that uses the store, then run 'sdls recover'",
        null);
  }

  static Staleness recovered() {
    return new Staleness(
        "it was recovered while this process was using it", "Start this process again", null);
  }

  static Staleness detached(String file) {
    return new Staleness(
        file + " was deleted, moved or replaced while this process was using it",
        "If it was moved, move it back. Otherwise stop this process and start it again, which"
            + " tells whether the store needs a recovery",
        null);
  }

  /** The cause and the advice, for a message about the store. */
  public String explanation() {
    return why
        + ". Its counters may have been used already, so it sends and accepts nothing. "
        + advice;
  }
}
