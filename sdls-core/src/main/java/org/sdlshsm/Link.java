package org.sdlshsm;

import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.sdlshsm.api.Direction;
import org.sdlshsm.api.Overhead;
import org.sdlshsm.api.Protocol;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.ResultSink;
import org.sdlshsm.engine.LinkEngine;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.frame.Names;

/**
 * One direction of a space link. Thread-safe: calls take turns.
 *
 * <p>A receiver refuses frames that are out of order, so send them in the order in which they were
 * secured. Send each promptly: secured frames that are never sent use up the peer's window.
 */
public final class Link {
  private final LinkEngine engine;

  Link(LinkEngine engine) {
    this.engine = engine;
  }

  /** The link's name in the configuration. */
  public String name() {
    return engine.definition().name();
  }

  /** The protocol of its frames. */
  public Protocol protocol() {
    return engine.definition().format().protocol();
  }

  /** Whether it takes {@code apply} or {@code process}. */
  public Direction direction() {
    return engine.definition().direction();
  }

  /** Secures a whole plain frame. The array is not changed. */
  public Result apply(byte[] frame) {
    return engine(Direction.SEND).run(frame, false);
  }

  /**
   * Secures frames in order, with up to {@code token.sessions} of them in a slow token at once.
   * Results go to a sink, not a list, because a long batch held back and then lost in a crash would
   * outrun the peer's window. After an exception, the results that reached the sink stand.
   */
  public void apply(List<byte[]> frames, ResultSink sink) {
    engine(Direction.SEND).run(frames, false, sink);
  }

  /**
   * ApplySecurity as 355.0-B-2 3.2 has it. The partial frame runs from its primary header to the
   * end of the Security Trailer, with {@link #overhead room} for the security fields and without
   * OCF or FECF. Its length field is left as it is. The buffer changes only if the frame passes.
   */
  public Result applyInPlace(byte[] buffer, int offset, int length) {
    return inPlace(engine(Direction.SEND), buffer, offset, length);
  }

  /** Checks and decrypts a whole secured frame. The array is not changed. */
  public Result process(byte[] frame) {
    return engine(Direction.RECEIVE).run(frame, false);
  }

  /** Checks frames in order. After an exception, the results that reached the sink stand. */
  public void process(List<byte[]> frames, ResultSink sink) {
    engine(Direction.RECEIVE).run(frames, false, sink);
  }

  /**
   * ProcessSecurity as 355.0-B-2 3.3 has it, on a partial frame without OCF or FECF. If it passes,
   * its security fields become zeros, and the clear data lies {@link Result#dataOffset} octets past
   * {@code offset}. Otherwise the buffer is not changed.
   */
  public Result processInPlace(byte[] buffer, int offset, int length) {
    return inPlace(engine(Direction.RECEIVE), buffer, offset, length);
  }

  /** The room that security takes on a sending virtual channel; empty if no SA covers all of it. */
  public Optional<Overhead> overhead(int virtualChannel) {
    return overhead(virtualChannel, Channel.NO_MAP);
  }

  /**
   * The room that security takes on one MAP of a sending virtual channel; empty if no SA covers it.
   */
  public Optional<Overhead> overhead(int virtualChannel, int map) {
    return engine(Direction.SEND).overhead(new Channel(virtualChannel, map));
  }

  private static Result inPlace(LinkEngine engine, byte[] buffer, int offset, int length) {
    Objects.checkFromIndexSize(offset, length, buffer.length);
    Result result = engine.run(Arrays.copyOfRange(buffer, offset, offset + length), true);
    if (result.passed()) {
      System.arraycopy(result.frame(), 0, buffer, offset, length);
    }
    return result;
  }

  private LinkEngine engine(Direction needed) {
    if (direction() != needed) {
      throw new IllegalStateException(
          "link '"
              + name()
              + "' has direction "
              + Names.of(direction())
              + "; call "
              + (needed == Direction.SEND ? "process" : "apply")
              + " on it");
    }
    return engine;
  }
}
