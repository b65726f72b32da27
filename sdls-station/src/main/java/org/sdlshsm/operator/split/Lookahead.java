package org.sdlshsm.operator.split;

import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.cli.input.Splitter;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.frame.Fecf;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.frame.Header;
import org.sdlshsm.frame.Headers;

/** The part of a stream that is still needed, addressed by offsets in the whole stream. */
final class Lookahead {
  private byte[] octets = new byte[0];
  private long base;
  private long end;
  private Splitter.Flow flow = Splitter.Flow.PAUSED;

  /** Where the input must reach before a question that was asked of it can be answered. */
  private long awaited;

  void add(ByteBuffer more, Splitter.Flow then, long keepFrom) {
    int count = more.remaining();
    if (index(end) + count > octets.length) {
      int kept = (int) (end - keepFrom);
      // Room for twice as much keeps the copying linear, however small the reads.
      int needed = 2 * kept + count;
      byte[] target = needed > octets.length ? new byte[needed + needed / 2] : octets;
      System.arraycopy(octets, index(keepFrom), target, 0, kept);
      octets = target;
      base = keepFrom;
    }
    more.get(octets, index(end), count);
    end += count;
    // Some questions are worth waiting for only while input is ready.
    if (end >= awaited || (then != flow && then != Splitter.Flow.READY)) {
      awaited = 0;
    }
    flow = then;
  }

  long end() {
    return end;
  }

  /** Whether these octets are here. If they may yet come, the answer is {@link #isPending}. */
  boolean has(long at, int count) {
    if (at + count <= end) {
      return true;
    }
    if (awaited == 0 && flow != Splitter.Flow.ENDED) {
      awaited = at + count;
    }
    return false;
  }

  /** Makes the answer {@linkplain #isPending pending} until any octet comes, if one may. */
  void awaitMore() {
    has(end, 1);
  }

  /** Whether some answer since the last input may change with more, and so must not be used. */
  boolean isPending() {
    return awaited != 0;
  }

  /** Whether the input has ended or paused, so that waiting would hold frames back. */
  boolean isQuiet() {
    return flow != Splitter.Flow.READY;
  }

  /** Whether the input is live, and has paused. */
  boolean mayWait() {
    return flow == Splitter.Flow.PAUSED;
  }

  boolean hasEnded() {
    return flow == Splitter.Flow.ENDED;
  }

  boolean stopsAt(long at) {
    return at == end && isQuiet();
  }

  int octet(long at) {
    return octets[index(at)] & 0xff;
  }

  Header header(FrameFormat format, long at) throws BadFrame {
    return Headers.read(format, octets, index(at), (int) Math.max(0, end - at));
  }

  /** What a header here says, valid or not; null if it has not all arrived. */
  @Nullable Header claimedHeader(FrameFormat format, long at) {
    try {
      return Headers.claimed(format, octets, index(at), (int) (end - at));
    } catch (BadFrame tooShort) {
      return null;
    }
  }

  boolean fecfHolds(long at, int length) {
    return Fecf.holds(octets, index(at), length);
  }

  byte[] copy(long at, int length) {
    return Arrays.copyOfRange(octets, index(at), index(at) + length);
  }

  private int index(long at) {
    return (int) (at - base);
  }
}
