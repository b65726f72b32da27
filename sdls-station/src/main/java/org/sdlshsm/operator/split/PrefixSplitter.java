package org.sdlshsm.operator.split;

import java.nio.ByteBuffer;
import java.util.concurrent.Flow;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.cli.input.Piece;
import org.sdlshsm.cli.input.Splitter;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.frame.FrameFormat;

/** Cuts frames that each follow their length. A length that no frame has leaves no way on. */
public final class PrefixSplitter implements Splitter {
  private final int width;
  private final int longest;
  private final Lookahead input = new Lookahead();
  private long position;
  private boolean lost;

  public PrefixSplitter(Framing framing, int width) {
    this.width = width;
    this.longest = FrameFormat.longestFrame(framing.format().protocol());
  }

  @Override
  public void feed(ByteBuffer octets, Flow flow) {
    input.add(octets, flow, position);
  }

  @Override
  public @Nullable Piece next() {
    if (lost || position == input.end()) {
      return null;
    }
    if (!input.has(position, width)) {
      return cutOff();
    }
    long length = 0;
    for (int i = 0; i < width; i++) {
      length = length << 8 | input.octet(position + i);
    }
    if (length == 0 || length > longest) {
      return lose(
          "its length prefix says "
              + length
              + ", and a frame has 1 to "
              + longest
              + " octets; check length-prefix");
    }
    if (!input.has(position + width, (int) length)) {
      return cutOff();
    }
    Piece piece = new Piece(position, input.copy(position + width, (int) length), null);
    position += width + length;
    return piece;
  }

  private @Nullable Piece cutOff() {
    return input.isPending() ? null : lose("the input ends within it");
  }

  private Piece lose(String why) {
    lost = true;
    int shown = (int) Math.min(longest, input.end() - position);
    return new Piece(position, input.copy(position, shown), BadFrame.malformed(why));
  }

  @Override
  public boolean isLost() {
    return lost;
  }
}
