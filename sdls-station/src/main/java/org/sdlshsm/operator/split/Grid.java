package org.sdlshsm.operator.split;

import java.util.stream.LongStream;

/**
 * A walk from one frame to the next by their lengths alone, over bad frames too. The grid holds if
 * the link's headers go on standing where the walk expects them, or the input stops on it.
 *
 * <p>A version and SCID are only 10 to 20 bits, so data passes for them now and then. Each place
 * without them therefore adds to a doubt, which only further headers take away.
 */
final class Grid {
  /** A header divides the doubt by this: one is enough after 3 bad frames, and two after 15. */
  private static final int WEIGHT = 4;

  /** For how many frames the walk may stay in doubt. */
  private static final int SHORT_PATIENCE = 8;

  private static final int LONG_PATIENCE = 1024;
  private static final int LONGEST_WALK = 8 << 20;
  private static final int STEP_COST = 32;

  private final Places places;
  private final Lookahead input;
  private final FrameCounts counts;
  private final long from;
  private long at;

  /** Where the last step started, and the one before it. */
  private long previous = -1;

  private long earlier = -1;
  private long lastHeader;
  private int doubt;
  private int stepsInDoubt;
  private int goodFecfs;

  /** Whether the last step went by the length that a bad frame gives itself. */
  private boolean afterGuess;

  private boolean passedJunk;
  private boolean broken;

  /** The walk must get here, having passed over what may be any data. */
  private long leastGoal;

  /** The last header of ours that was passed, and the frame count before that one's. */
  private long lastOurs = -1;

  private int earlierCount;

  Grid(Places places, long from) {
    this(places, from, 0, FrameCounts.NONE);
  }

  /** The doubt and the count are what the frames before {@code from} have left. */
  Grid(Places places, long from, int doubt, int earlierCount) {
    this.earlierCount = earlierCount;
    this.counts = new FrameCounts(places);
    this.places = places;
    this.input = places.input;
    this.from = from;
    this.at = from;
    this.lastHeader = from;
    this.doubt = doubt;
    this.stepsInDoubt = doubt;
  }

  /** The doubt after one more frame. */
  static int doubtAfter(int doubt, boolean ours) {
    return ours ? doubt / WEIGHT : doubt + 1;
  }

  /** How far the walk has come. */
  long end() {
    return at;
  }

  /** The last place up to which the grid is known to hold. */
  long lastHeader() {
    return lastHeader;
  }

  /** Whether a sender's walk has passed over what shows no sign of being a frame. */
  boolean passedJunk() {
    return passedJunk;
  }

  /** Whether the grid holds past its first frame. Ask again if the input is pending. */
  boolean holds() {
    return reaches(from + 1, 0);
  }

  /** Whether it holds as far as {@code goal} with so many right FECFs, or until the input stops. */
  boolean reaches(long goal, int fecfs) {
    while (!broken) {
      boolean stops = at > from && input.stopsAt(at);
      boolean ours = !stops && places.isOurs(at);
      boolean sound = !input.isPending() && !isWithinAFrame() && !(ours && hasSlipped());
      boolean known = sound && !input.isPending();
      if (known && (stops || ours) && isFarEnough(stops, goal, fecfs)) {
        return true;
      }
      if (!known || !step(ours)) {
        broken = !input.isPending();
        return false;
      }
    }
    return false;
  }

  private boolean isFarEnough(boolean stops, long goal, int fecfs) {
    boolean certain = at > from && doubtAfter(doubt, true) == 0;
    lastHeader = certain ? at : lastHeader;
    return stops
        ? certain || lastOurs < 0 || input.hasEnded()
        : certain && at >= Math.max(goal, leastGoal) && goodFecfs >= fecfs;
  }

  /** A false length often leads to a header. It shows by leading into or over another frame. */
  private boolean isWithinAFrame() {
    return afterGuess && places.frameCovers(at, Math.max(from, earlier), previous);
  }

  private boolean hasSlipped() {
    return lastOurs >= 0
        && places.format.frameLength() != 0
        && !places.format.fecf()
        && counts.showSlip(earlierCount, lastOurs, at);
  }

  /** A length that is read from the wrong octets of a real header is small, and often fits. */
  private boolean overlapsAHeader() {
    long last =
        Math.min(
            at + places.format.shortestHeader(), input.end() - places.lead - Framing.SIGNATURE);
    return LongStream.rangeClosed(at + 1, last).anyMatch(places::isOurs);
  }

  private boolean step(boolean ours) {
    int length = places.length(at);
    int count = lastOurs < 0 ? earlierCount : counts.at(lastOurs);
    if (input.isPending() || length == 0 || !hasArrived(length, ours)) {
      return false;
    }
    if (!ours && !mayPassOver(length)) {
      return false;
    }
    boolean good = ours && isGood(length);
    afterGuess = !good && !places.isFixed(at, length);
    if (ours) {
      earlierCount = count;
      lastOurs = at;
    }
    doubt = doubtAfter(doubt, ours);
    stepsInDoubt = doubt == 0 ? 0 : stepsInDoubt + 1;
    places.allowance.spend(STEP_COST);
    earlier = previous;
    previous = at;
    at += length;
    return stepsInDoubt <= patience() && at - from <= LONGEST_WALK;
  }

  /** Whether to go by the length of a frame that is not ours, and may be any data. */
  private boolean mayPassOver(int length) {
    if (places.isFixed(at, length) || places.isNearlyOurs(at, length)) {
      return true;
    }
    // A receiver loses nothing by searching for the next right FECF instead.
    if ((places.format.fecf() && !places.framing.isPlain()) || overlapsAHeader()) {
      return false;
    }
    if (leastGoal == 0 && places.framing.isPlain() && !places.format.fecf()) {
      leastGoal = at + places.longest();
    }
    passedJunk |= places.hasFecf(at) && !isGood(length);
    return true;
  }

  private boolean isGood(int length) {
    if (!places.hasFecf(at)) {
      return true;
    }
    boolean right = places.fecfHolds(at, length);
    places.allowance.spend(length);
    goodFecfs += right ? 1 : 0;
    return right;
  }

  /** A search takes over soon from a walk that might pass over frames, or keep them waiting. */
  private int patience() {
    boolean harmless = places.format.fecf() && !input.mayWait();
    return places.maySearch() && !harmless ? SHORT_PATIENCE : LONG_PATIENCE;
  }

  /** Junk can claim any length, so it is not waited for once a real frame has come and paused. */
  private boolean hasArrived(int length, boolean ours) {
    if (ours || at + length <= input.end() || !input.isQuiet()) {
      return input.has(at, length);
    }
    // Nor after a frame with a wrong FECF, which is then more likely to have a wrong length.
    boolean searchIsBetter =
        places.maySearch() && places.format.fecf() && lastOurs == from && goodFecfs == 0;
    if (!searchIsBetter && !places.frameCovers(input.end(), from, previous)) {
      input.awaitMore();
    }
    return false;
  }
}
