package org.sdlshsm.operator.split;

import java.util.NavigableSet;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.frame.Fecf;
import org.sdlshsm.frame.Header;
import org.sdlshsm.frame.Headers;

/**
 * Judges whether frames start again at a place after some damage. Ask again if the input is
 * pending.
 *
 * <p>A receiver needs only a good guess, since the MAC decides. A sender needs proof, and one right
 * FECF is none: a long search meets one by chance in every 65,536 tries, and a data field may hold
 * whole frames, as stored commands do. So frames must run on from that place, with a second right
 * FECF, for longer than any frame could hold them.
 */
final class Evidence {
  private static final int FECFS = 2;

  private final Places places;
  private final Lookahead input;
  private final Damage damage;
  private final boolean onGrid;
  private final boolean byPause;
  private final boolean plain;

  /** The walk from {@link #walkStart}, kept so that it can go on when more has arrived. */
  private @Nullable Grid walk;

  private long walkStart = -1;

  /** The first place in the search that had a right FECF. */
  private long firstSound = -1;

  /** Where the sound frames that the search has passed over end. */
  private final NavigableSet<Long> soundEnds = new TreeSet<>();

  /** A frame that ends here or before may be data of a frame that was cut off just after it. */
  private long dataEnd;

  /** {@code onGrid} says whether the grid holds past the damaged frame. */
  Evidence(Places places, Damage damage, boolean onGrid) {
    this.places = places;
    this.input = places.input;
    this.damage = damage;
    this.onGrid = onGrid;
    this.plain = places.framing.isPlain();
    this.byPause = input.stopsAt(damage.claimedEnd());
    this.dataEnd = onGrid || damage.header() != null ? damage.claimedEnd() - Fecf.LENGTH : 0;
  }

  /** Whether the damaged frame ends where it claims to. */
  boolean acceptsClaimedEnd() {
    long end = damage.claimedEnd();
    if (!onGrid || !plain || !places.lengthsVary() || input.stopsAt(end)) {
      return onGrid;
    }
    // A false length, or octets that were added, can lead to a frame within the damaged one.
    Grid grid = walkFrom(end);
    if (isBadToo(end)
        || (!input.isPending() && grid.reaches(damage.start() + places.longest(), 0))) {
      return true;
    }
    return !input.isPending()
        && grid.lastHeader() + places.format.shortestHeader() - end > room()
        && !mayEndAfter(grid.lastHeader());
  }

  /** Such a frame is not signed, and what follows it must pass these tests again. */
  private boolean isBadToo(long at) {
    int length = places.length(at);
    return length != 0
        && !input.isPending()
        && places.isOurs(at)
        && input.has(at, length)
        && places.hasFecf(at)
        && !places.fecfHolds(at, length);
  }

  /** The octets of the damaged frame's data field, if its length is right. */
  private long room() {
    return (long) damage.octets().length - places.format.shortestHeader() - Fecf.LENGTH;
  }

  private boolean mayEndAfter(long place) {
    long last = damage.start() + places.longest();
    for (long end = place + 1; end <= last && places.isWorthALook(end); end++) {
      boolean boundary = places.isBoundary(end);
      if (input.isPending()
          || places.allowance.isSpent()
          || (boundary && onlyItsLengthIsWrong(end))) {
        return true;
      }
    }
    return false;
  }

  /** Whether a frame starts here, though the grid does not lead to it. */
  boolean acceptsFrameAt(long at) {
    if (places.allowance.isSpent() || !places.isOurs(at) || input.isPending()) {
      return false;
    }
    Header header = places.header(at);
    int length = header == null ? 0 : places.length(at);
    if (header == null || length == 0 || input.isPending()) {
      return false;
    }
    boolean enclosed = isEnclosed(at);
    if (!hasArrived(at + length, enclosed)) {
      noteDamaged(at, length);
      return false;
    }
    if (!places.format.hasFecf(header)) {
      return !plain && !enclosed && isLikely(at, header);
    }
    return isSound(at, length) && ((!plain && !enclosed) || isProved(at, length));
  }

  /** The frames that the grid leads to do not wait for what only seems to start in a bad one. */
  private boolean hasArrived(long end, boolean enclosed) {
    if (!enclosed || places.isWorthALook(end)) {
      return input.has(end, 0);
    }
    if (input.stopsAt(damage.claimedEnd())) {
      input.awaitMore();
    }
    return false;
  }

  /** What follows a sound frame is no chance header, and may hold frames in its turn. */
  private void noteDamaged(long at, int length) {
    if (!input.isPending() && soundEnds.contains(at)) {
      dataEnd = Math.max(dataEnd, at + length - Fecf.LENGTH);
    }
  }

  private boolean isSound(long at, int length) {
    places.allowance.spend(length);
    boolean sound = places.fecfHolds(at, length);
    if (sound) {
      soundEnds.add(at + length);
      firstSound = firstSound < 0 ? at : firstSound;
    } else {
      noteDamaged(at, length);
    }
    soundEnds.headSet(at).clear();
    return sound;
  }

  /** Whether the place lies within the damaged frame, and there is reason to believe its length. */
  private boolean isEnclosed(long at) {
    return onGrid
        && at < damage.claimedEnd()
        && (!byPause || places.isBoundary(damage.claimedEnd()));
  }

  /**
   * Whether a secured frame with no FECF starts here, and not just data that reads as its header.
   */
  private boolean isLikely(long at, Header header) {
    if (places.lead > 0 || places.hasKnownSpi(at, header)) {
      return true;
    }
    // A frame may have no SPI, or that of an SA which is newer than the stream.
    boolean overdue = at - damage.start() > 2L * places.longest();
    return !input.isPending()
        && (places.framing.spis().isEmpty() || overdue || !places.format.secures(header))
        && walkFrom(at).holds();
  }

  private boolean isProved(long at, int length) {
    // No frame that has arrived can start in so little.
    if (damage.header() == null
        && damage.start() == places.provedEnd
        && at - damage.start() < places.format.shortestHeader()) {
      return true;
    }
    if (onlyItsLengthIsWrong(at)) {
      // This check too passes by chance, so it may stand alone only on its first try.
      return (at == firstSound && !onGrid) || runsOn(at);
    }
    return at + length > dataEnd && runsOn(at);
  }

  private boolean runsOn(long at) {
    Grid grid = walkFrom(at);
    return grid.reaches(at + places.longest(), FECFS) && !grid.passedJunk();
  }

  /** Whether the damaged frame's FECF is right once its length field says that it ends here. */
  private boolean onlyItsLengthIsWrong(long end) {
    long length = end - damage.start();
    if (!places.lengthsVary() || length > places.longest() || length <= places.lead) {
      return false;
    }
    byte[] mended = places.frame(damage.start(), (int) length);
    places.allowance.spend(mended.length);
    try {
      places.format.writeLength(mended, Headers.read(places.format, mended, 0, mended.length));
    } catch (BadFrame e) {
      return false;
    }
    return Fecf.holds(mended, 0, mended.length);
  }

  private Grid walkFrom(long at) {
    if (walk == null || walkStart != at) {
      walk = new Grid(places, at);
      walkStart = at;
    }
    return walk;
  }
}
