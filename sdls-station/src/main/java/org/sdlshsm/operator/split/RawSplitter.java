package org.sdlshsm.operator.split;

import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Queue;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.cli.input.Piece;
import org.sdlshsm.cli.input.Splitter;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.frame.Header;

/**
 * Cuts frames that lie back to back. After damage it finds the next frame, and gives all that lay
 * between as one piece. A frame that has wholly arrived is never held back for the next.
 */
public final class RawSplitter implements Splitter {
  private final Framing framing;
  private final Lookahead input = new Lookahead();
  private final Allowance allowance = new Allowance();
  private final Queue<Piece> found = new ArrayDeque<>();
  private long position;
  private @Nullable Resync search;

  public RawSplitter(Framing framing) {
    this.framing = framing;
  }

  @Override
  public void feed(ByteBuffer octets, Flow flow) {
    input.add(octets, flow, search == null ? position : search.keepFrom());
  }

  @Override
  public @Nullable Piece next() {
    while (found.isEmpty() && !input.isPending() && position < input.end()) {
      if (search == null) {
        readFrame();
      } else if (search.run(found)) {
        position = search.position();
        search = null;
      }
    }
    return found.poll();
  }

  private void readFrame() {
    Header header = framing.anyHeader(input, position);
    int length = header == null ? 0 : framing.length(header);
    if (header != null && length != 0 && input.has(position, length) && isWhole(header, length)) {
      found.add(new Piece(position, input.copy(position, length), null));
      position += length;
      allowance.earn(length);
    } else if (!input.isPending()) {
      Resync started = new Resync(framing, input, allowance, position);
      search = input.isPending() ? null : started;
    }
  }

  private boolean isWhole(Header header, int length) {
    FrameFormat format = framing.format();
    long next = position + length;
    boolean ours = header.scid() == format.scid();
    if (format.hasFecf(header)) {
      // With no length field to doubt, the engine's check of the FECF is enough.
      boolean inStep =
          ours
              && header.statedLength() == 0
              && next + 2 <= input.end()
              && framing.canStartWith(input.octet(next), input.octet(next + 1));
      return inStep || input.fecfHolds(position, length);
    }
    if (ours) {
      return framing.isBoundary(input, next);
    }
    Header following = input.stopsAt(next) ? null : framing.anyHeader(input, next);
    return following != null && following.scid() == header.scid();
  }
}
