package org.sdlshsm.operator.split;

import java.util.Queue;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.cli.input.Piece;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.frame.Fecf;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.frame.Header;
import org.sdlshsm.frame.Headers;

/**
 * One search for the first frame after some damage.
 *
 * <p>A data field may hold whole frames, as stored or relayed commands do, and such a frame must
 * not be signed as if it had been sent. So a plain frame needs more than a right FECF: either the
 * damage is explained, or frames run on from it unbroken, out of the damaged frame's reach.
 */
final class Resync {
  /** How far plain frames must run on. No TC frame holds a run this long. */
  private static final int CONVINCING_RUN = 1024;

  private static final int HEADER_COST = 32;

  private final Framing framing;
  private final FrameFormat format;
  private final Lookahead input;
  private final Allowance allowance;
  private final Damage damage;

  /** Whether a frame starts just where the damaged one claims to end. */
  private final boolean delimited;

  /** What follows a frame that has no FECF and no fault but that no header follows it. */
  private @Nullable Damage sequel;

  private long position;

  Resync(Framing framing, Lookahead input, Allowance allowance, long start) {
    this.framing = framing;
    this.format = framing.format();
    this.input = input;
    this.allowance = allowance;
    this.damage = Damage.at(framing, input, start);
    // Not worth waiting for: junk can claim any length.
    long claimed = damage.claimedEnd();
    this.delimited =
        (claimed <= input.end() || !input.isQuiet()) && framing.isBoundary(input, claimed);
    this.position = start + 1;
    allowance.spend(damage.octets().length);
  }

  long position() {
    return position;
  }

  long keepFrom() {
    return position - damage.start() <= framing.longest() ? damage.start() : position;
  }

  /** Searches on. Returns true, having added to {@code found}, once the damage has an end. */
  boolean run(Queue<Piece> found) {
    for (; ; position++, allowance.earn(1)) {
      if (damage.fault() == null && position == damage.claimedEnd()) {
        if (!framing.isPlain()) {
          // No frame starts inside it, so let its MAC decide.
          return found.add(new Piece(damage.start(), damage.octets(), null));
        }
        sequel = Damage.at(framing, input, position);
      }
      boolean last = !input.has(position, 1);
      boolean resumes = last || startsFrame();
      if (input.isPending()) {
        return false;
      }
      if (resumes) {
        report(found, last);
        return true;
      }
    }
  }

  private void report(Queue<Piece> found, boolean last) {
    if (sequel != null && sequel.claimedEnd() == position) {
      // The fault was in the next frame's header, whose own length leads here.
      found.add(new Piece(damage.start(), damage.octets(), null));
      found.add(sequel.upTo(position, last));
    } else {
      found.add(damage.upTo(position, last));
    }
  }

  private boolean startsFrame() {
    if (position == damage.claimedEnd() && delimited && !framing.isPlain()) {
      return true;
    }
    Header header = framing.header(input, position);
    if (header == null) {
      return false;
    }
    int length = framing.length(header);
    if (position == (sequel == null ? damage : sequel).claimedEnd() && isFollowed(length)) {
      return true;
    }
    if (allowance.isSpent() || !input.has(position, length)) {
      return false;
    }
    if (format.hasFecf(header)) {
      allowance.spend(length);
      return input.fecfHolds(position, length) && (needsOnlyItsFecf() || runsOn());
    }
    return runsOn();
  }

  private boolean isFollowed(int length) {
    // A frame that the input's end cuts off is reported in its own right.
    return !input.has(position, length) || framing.isBoundary(input, position + length);
  }

  private boolean needsOnlyItsFecf() {
    return (!framing.isPlain() && !isEnclosed())
        || position - damage.start() < format.shortestHeader()
        || onlyTheLengthWasWrong();
  }

  private boolean isEnclosed() {
    return delimited && position < damage.claimedEnd();
  }

  /** Whether the damaged frame's FECF is right once its length field says that it ends here. */
  private boolean onlyTheLengthWasWrong() {
    long length = position - damage.start();
    if (length > framing.longest()) {
      return false;
    }
    byte[] mended = input.copy(damage.start(), (int) length);
    allowance.spend(mended.length);
    try {
      format.writeLength(mended, Headers.read(format, mended, 0, mended.length));
    } catch (BadFrame e) {
      return false;
    }
    return Fecf.holds(mended, 0, mended.length);
  }

  /** Whether header follows header from here, for as far as this frame needs to be believed. */
  private boolean runsOn() {
    long goal = position + 1;
    if (isEnclosed()) {
      goal = damage.claimedEnd();
    } else if (framing.isPlain()) {
      goal = Math.max(damage.claimedEnd(), position + Math.min(CONVINCING_RUN, framing.longest()));
    }
    long at = position;
    for (int frames = 0; !endsItsData(at); frames++) {
      if (input.stopsAt(at)) {
        // One frame alone may be the last thing in the data of a frame that was cut off.
        return frames > 1
            || !framing.isPlain()
            || damage.header() == null
            || at >= damage.claimedEnd();
      }
      allowance.spend(HEADER_COST);
      Header header = framing.header(input, at);
      if (header == null || at >= goal) {
        return header != null && (at == goal || !isEnclosed());
      }
      at += framing.length(header);
    }
    return false;
  }

  /** Whether a run of plain frames that reaches this place just fills the damaged frame's data. */
  private boolean endsItsData(long at) {
    Header header = damage.header();
    if (!framing.isPlain() || at == position || (header == null && format.fecf())) {
      return false;
    }
    return at == damage.claimedEnd() - (header == null ? 0 : header.tail());
  }
}
