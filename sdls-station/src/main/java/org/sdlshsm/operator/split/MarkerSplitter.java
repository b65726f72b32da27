package org.sdlshsm.operator.split;

import java.nio.ByteBuffer;
import java.util.concurrent.Flow;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.cli.input.Piece;
import org.sdlshsm.cli.input.Splitter;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.frame.Header;

/**
 * Cuts frames that each follow a sync marker. After damage it looks for the next marker, but not
 * among plain frames: a data field may hold a marker and a frame, and that must not get signed.
 */
public final class MarkerSplitter implements Splitter {
  private final Framing framing;
  private final byte[] marker;
  private final Lookahead input = new Lookahead();
  private long position;
  private boolean searching;
  private boolean lost;

  public MarkerSplitter(Framing framing, byte[] marker) {
    this.framing = framing;
    this.marker = marker.clone();
  }

  @Override
  public void feed(ByteBuffer octets, Flow flow) {
    input.add(octets, flow, position);
  }

  @Override
  public @Nullable Piece next() {
    while (!lost && !input.isPending() && position < input.end()) {
      Piece piece = isMarker() ? frame() : damage(0, "no sync marker starts it");
      if (piece != null) {
        return piece;
      }
    }
    return null;
  }

  private boolean isMarker() {
    for (int i = 0; i < marker.length; i++) {
      if (!input.has(position + i, 1) || input.octet(position + i) != (marker[i] & 0xff)) {
        return false;
      }
    }
    return true;
  }

  private @Nullable Piece frame() {
    long start = position + marker.length;
    Header header = framing.anyHeader(input, start);
    int length = header == null ? 0 : framing.length(header);
    if (header == null || length == 0 || !input.has(start, length)) {
      return damage(marker.length, "no whole frame of this link follows its sync marker");
    }
    Piece piece = new Piece(position, input.copy(start, length), null);
    // A wrong CRC may mean a wrong length, so the next marker may lie within. The engine reports
    // it.
    searching =
        !framing.isPlain() && framing.format().hasFecf(header) && !input.fecfHolds(start, length);
    position = searching ? start : start + length;
    return piece;
  }

  /** Moves past what is not a frame. Only the start of each stretch of damage is reported. */
  private @Nullable Piece damage(int skipped, String why) {
    if (input.isPending()) {
      return null;
    }
    int shown = (int) Math.min(framing.longest(), input.end() - position);
    Piece piece =
        searching
            ? null
            : new Piece(position, input.copy(position, shown), BadFrame.malformed(why));
    searching = true;
    lost = framing.isPlain();
    position += Math.max(1, skipped);
    return piece;
  }

  @Override
  public boolean isLost() {
    return lost;
  }
}
