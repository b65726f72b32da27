package org.sdlshsm.engine;

import static java.util.Objects.requireNonNull;

import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.Protection;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.Status;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.frame.Frame;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.frame.Header;
import org.sdlshsm.frame.Headers;
import org.sdlshsm.sa.SaParameters;

/** One frame on its way through the engine. Once it has a status, it is the caller's result. */
final class Job implements Result {
  final byte[] input;
  final boolean partial;

  @Nullable Channel channel;
  int spi = -1;
  @Nullable LiveSa sa;
  @Nullable BigInteger counter;
  @Nullable Work work;
  boolean replayChecked;

  /** Whether the token has been asked to protect it, so that its IV counts as used. */
  boolean tried;

  /** Whether the sink has been given it. */
  boolean released;

  /** How far before the frame's end its OCF starts; 0 if it has none. */
  int ocfFromEnd;

  private @Nullable Status status;
  private @Nullable String reason;
  private byte @Nullable [] output;
  private int dataOffset;
  private int dataLength;

  /**
   * The secured frame as the token is to see it: {@code data} octets follow the Security Header.
   */
  record Work(Frame frame, Transform transform, byte[] mask, byte[] iv, int data) {
    int dataOffset() {
      return mask.length;
    }
  }

  Job(byte[] input, boolean partial) {
    this.input = input;
    this.partial = partial;
  }

  /** Reads a secured frame. Returns null, with the job done, if it carries no Security Header. */
  @Nullable Frame read(FrameFormat format) throws BadFrame {
    return read(format, header -> 0);
  }

  /**
   * The same for a frame that its SA will lengthen.
   *
   * @param growth by how much, given its header; or given null, if that is not one of this link's
   */
  @Nullable Frame read(FrameFormat format, ToIntFunction<@Nullable Header> growth) throws BadFrame {
    Header header = null;
    Frame frame;
    try {
      header = Headers.read(format, input, 0, input.length);
      channel = header.channel();
      frame = Frame.read(format, header, input, partial);
    } catch (BadFrame fault) {
      boolean ours = header != null && header.scid() == format.scid();
      throw cause(fault, format, growth.applyAsInt(ours ? header : null));
    }
    ocfFromEnd = frame.hasOcf() ? header.tail() : 0;
    reason = frame.exemption();
    if (reason == null) {
      return frame;
    }
    pass(Status.UNPROTECTED, input.clone(), header.length(), frame.bodyLength());
    return null;
  }

  /** With octets too many or too few, the header and the FECF are looked for in wrong places. */
  private BadFrame cause(BadFrame fault, FrameFormat format, int growth) {
    int fixed = format.frameLength();
    boolean soundButForeign = fault.status() == Status.INVALID_SPI && format.fecf();
    return partial || fixed == 0 || soundButForeign || input.length + growth == fixed
        ? fault
        : BadFrame.wrongLength(input.length, fixed, growth);
  }

  /** Reads a secured frame's SPI. */
  int readSpi(Frame frame) throws BadFrame {
    frame.requireSecuredLength(0);
    if (frame.bodyLength() < SaParameters.SPI_LENGTH) {
      throw BadFrame.malformed("it is too short for a Security Header");
    }
    int at = frame.header().length();
    spi = ((input[at] & 0xff) << 8) | (input[at + 1] & 0xff);
    return spi;
  }

  void pass(Status status, byte[] output, int dataOffset, int dataLength) {
    this.status = status;
    this.output = output;
    this.dataOffset = dataOffset;
    this.dataLength = dataLength;
  }

  void reject(Status status, String reason) {
    this.status = status;
    this.reason = reason;
    this.output = null;
  }

  void reject(BadFrame fault) {
    reject(fault.status(), fault.reason());
  }

  void markArchived() {
    status = Status.ARCHIVED;
  }

  boolean isDone() {
    return status != null;
  }

  /** Whether the job has its place in a secured frame, and waits only for the token. */
  boolean awaitsToken() {
    return status == null && work != null;
  }

  @Override
  public Status status() {
    return requireNonNull(status);
  }

  @Override
  public byte[] frame() {
    if (output == null) {
      throw new IllegalStateException(
          "the frame was rejected (" + this + "); check passed() first");
    }
    return output;
  }

  @Override
  public int dataOffset() {
    return dataOffset;
  }

  @Override
  public int dataLength() {
    return output == null ? 0 : dataLength;
  }

  @Override
  public Optional<String> reason() {
    return Optional.ofNullable(reason);
  }

  @Override
  public OptionalInt spi() {
    return spi < 0 ? OptionalInt.empty() : OptionalInt.of(spi);
  }

  @Override
  public OptionalInt virtualChannel() {
    return channel == null ? OptionalInt.empty() : OptionalInt.of(channel.vc());
  }

  @Override
  public OptionalInt map() {
    return channel == null || channel.map() == Channel.NO_MAP
        ? OptionalInt.empty()
        : OptionalInt.of(channel.map());
  }

  @Override
  public OptionalInt ocf() {
    return output == null || ocfFromEnd == 0
        ? OptionalInt.empty()
        : OptionalInt.of(ByteBuffer.wrap(output).getInt(output.length - ocfFromEnd));
  }

  @Override
  public Optional<Protection> protection() {
    if (sa == null) {
      return status == Status.UNPROTECTED ? Optional.of(Protection.NONE) : Optional.empty();
    }
    return Optional.of(sa.parameters.algorithm().protection());
  }

  @Override
  public Optional<BigInteger> counter() {
    return Optional.ofNullable(counter);
  }

  @Override
  public boolean replayChecked() {
    return replayChecked;
  }

  @Override
  public String toString() {
    return status + (reason == null ? "" : ": " + reason);
  }
}
