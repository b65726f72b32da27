package org.sdlshsm.operator.split;

import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.Status;
import org.sdlshsm.cli.input.Piece;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.frame.Header;

/**
 * Finds where some damage ends: on the grid if that still holds, and otherwise at the first frame
 * that {@link Evidence} accepts. A sender that may not search is then lost.
 */
final class Resync {
  /** On a live stream, damage of this length is reported without waiting for its end. */
  private static final int WORTH_REPORTING = 1024;

  private final Places places;
  private final Lookahead input;
  private final Damage damage;
  private final Evidence evidence;
  private long position;
  private long reportedTo;
  private boolean over;
  private boolean lost;

  /** {@code onGrid} says whether the grid holds past the damaged frame. */
  Resync(Places places, Damage damage, boolean onGrid) {
    this.places = places;
    this.input = places.input;
    this.damage = damage;
    this.evidence = new Evidence(places, damage, onGrid);
    this.position = damage.start() + 1;
    this.reportedTo = damage.start();
    places.allowance.spend(damage.octets().length);
  }

  long position() {
    return position;
  }

  boolean isOver() {
    return over;
  }

  boolean keptToTheGrid() {
    return position == damage.claimedEnd();
  }

  boolean isLost() {
    return lost;
  }

  long keepFrom() {
    return position - damage.start() <= places.longest() ? damage.start() : position;
  }

  /** Goes on, and returns what it has to report. Unless it is over, the input is then pending. */
  @Nullable Piece run() {
    return places.maySearch() ? search() : stayOnTheGrid();
  }

  private @Nullable Piece stayOnTheGrid() {
    boolean stays = evidence.acceptsClaimedEnd();
    if (input.isPending()) {
      return null;
    }
    over = true;
    lost = !stays;
    position = damage.claimedEnd();
    return stays ? inPlace() : damage.andTheRest();
  }

  private @Nullable Piece search() {
    for (; ; position++, places.allowance.earn(1)) {
      boolean inPlace =
          position == damage.claimedEnd() && (evidence.acceptsClaimedEnd() || isForTheEngine());
      boolean last = !inPlace && !input.isPending() && !input.has(position, 1);
      boolean found = inPlace || last || (!input.isPending() && evidence.acceptsFrameAt(position));
      if (input.isPending()) {
        return interim();
      }
      if (found) {
        over = true;
        return inPlace ? inPlace() : conclusion(last);
      }
    }
  }

  /**
   * Whether it is a secured frame with no FECF and no frame inside it, which only a MAC can judge.
   */
  private boolean isForTheEngine() {
    if (places.framing.isPlain()
        || places.hasFecf(damage.start())
        || !places.hasMarker(damage.start())) {
      return false;
    }
    if (damage.header() != null) {
      return true;
    }
    // So that each frame of another spacecraft has its own verdict.
    BadFrame fault = damage.fault();
    if (fault == null || fault.status() != Status.INVALID_SPI) {
      return false;
    }
    Header header = places.header(damage.start());
    Header next = input.stopsAt(position) ? null : places.header(position);
    return header != null && next != null && header.scid() == next.scid();
  }

  /** The engine says best what is wrong with a frame whose ends are not in doubt. */
  private Piece inPlace() {
    boolean sure = places.prefixed || !places.lengthsVary() || !places.hasFecf(damage.start());
    return sure && places.hasMarker(damage.start())
        ? new Piece(damage.start(), damage.octets(), null)
        : damage.upTo(position, false);
  }

  private @Nullable Piece conclusion(boolean last) {
    if (reportedTo == damage.start()) {
      return damage.upTo(position, last);
    }
    return reportedTo == position
        ? null
        : damage.skipped(reportedTo, position, last ? ", to the end" : ", to the next frame");
  }

  /**
   * A peer whose frames all have the wrong length must not go unreported for as long as it stays.
   */
  private @Nullable Piece interim() {
    boolean due =
        input.isQuiet()
            && damage.header() != null
            && reportedTo == damage.start()
            && position > damage.claimedEnd()
            && position - reportedTo >= Math.min(WORTH_REPORTING, places.longest());
    if (!due) {
      return null;
    }
    reportedTo = position;
    return damage.skipped(damage.start(), position, " so far");
  }
}
