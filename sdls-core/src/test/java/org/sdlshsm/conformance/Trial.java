package org.sdlshsm.conformance;

import static org.assertj.core.api.Assertions.assertThat;
import static org.sdlshsm.testing.Octets.join;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.sdlshsm.Link;
import org.sdlshsm.api.Overhead;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.ResultSink;
import org.sdlshsm.api.Status;

/** One model link, as a sending and a receiving link of a station, and the checks on them. */
final class Trial {
  /** The ways to hand a frame to a link. */
  enum Form {
    SINGLE,
    BATCH,
    IN_PLACE
  }

  /** Octets around a frame that is worked on in place. */
  private static final int MARGIN = 5;

  private static final int MOST_FLIPS = 1200;

  private final String description;
  private final ModelLink model;
  private final ModelSa sa;
  private final End sender;
  private final End receiver;

  /** A link, its keys, and how many frames its peer has counted. */
  static final class End {
    private final Link link;
    private final List<byte[]> keys;
    private long frames;

    End(Link link, List<byte[]> keys) {
      this.link = link;
      this.keys = keys;
    }
  }

  Trial(String description, ModelLink model, End sender, End receiver) {
    this.description = description;
    this.model = model;
    this.sa = model.sa;
    this.sender = sender;
    this.receiver = receiver;
  }

  boolean authenticates() {
    return sa.authenticates();
  }

  /** The engine sends what the model computes. */
  void checkApply(Dice dice, Form form) {
    List<ModelFrame> frames = frames(dice, form);
    if (form == Form.IN_PLACE) {
      applyInPlace(dice, frames.get(0));
      return;
    }
    List<byte[]> inputs = frames.stream().map(frame -> plain(frame, dice::octets)).toList();
    List<Result> results = run(inputs, form, sender.link::apply, sender.link::apply);
    for (int i = 0; i < frames.size(); i++) {
      ModelFrame frame = frames.get(i);
      requireAccepted(results.get(i));
      requireSame(results.get(i).frame(), secure(sender, frame));
      assertThat(results.get(i).dataOffset())
          .isEqualTo(frame.header().length() + sa.headerLength());
    }
  }

  private void applyInPlace(Dice dice, ModelFrame frame) {
    Overhead room = sender.link.overhead(model.vc, model.map).orElseThrow();
    byte[] body = join(dice.octets(room.header()), frame.data(), dice.octets(room.trailer()));
    byte[] partial = join(frame.headerFor(body.length), body);
    byte[] buffer = margins(partial);
    Result result = sender.link.applyInPlace(buffer, MARGIN, partial.length);
    if (frame.fill() > 0) {
      assertThat(result.status()).as("%s", this).isEqualTo(Status.MALFORMED);
      requireSame(buffer, margins(partial));
    } else {
      requireAccepted(result);
      requireSame(buffer, margins(Arrays.copyOf(secure(sender, frame), partial.length)));
    }
  }

  /** The engine recovers what the model secured, after some frames were lost, and only once. */
  void checkProcess(Dice dice, Form form) {
    receiver.frames += dice.oneOf(0, dice.below(100));
    List<ModelFrame> frames = frames(dice, form);
    List<byte[]> inputs = frames.stream().map(frame -> secure(receiver, frame)).toList();
    if (form == Form.IN_PLACE) {
      processInPlace(frames.get(0), inputs.get(0));
    } else {
      List<Result> results = run(inputs, form, receiver.link::process, receiver.link::process);
      for (int i = 0; i < frames.size(); i++) {
        Result result = results.get(i);
        requireAccepted(result);
        requireSame(result.frame(), plain(frames.get(i), byte[]::new));
        requireSame(data(result.frame(), 0, result), frames.get(i).data());
        assertThat(result.replayChecked()).isEqualTo(sa.authenticates());
      }
    }
    assertThat(receiver.link.process(inputs.get(0)).status())
        .as("a repeat on %s", this)
        .isEqualTo(sa.authenticates() ? Status.REPLAY : Status.ACCEPTED);
  }

  private void processInPlace(ModelFrame frame, byte[] secured) {
    int length = secured.length - frame.tail();
    byte[] buffer = margins(Arrays.copyOf(secured, length));
    Result result = receiver.link.processInPlace(buffer, MARGIN, length);
    requireAccepted(result);
    byte[] header = Arrays.copyOf(secured, frame.header().length());
    requireSame(
        buffer,
        margins(Arrays.copyOf(join(header, new byte[sa.headerLength()], frame.data()), length)));
    requireSame(data(buffer, MARGIN, result), frame.data());
  }

  /** No flip of an authenticated bit is accepted, or keeps the true frame from being accepted. */
  void checkAuthenticatedBits(Dice dice) {
    ModelFrame frame = model.frame(dice, true);
    byte[] secured = secure(receiver, frame);
    byte[] mask = model.mask(frame);
    int bits = 8 * (secured.length - frame.tail());
    int headers = 8 * (frame.header().length() + sa.headerLength());
    // Of a long data field, a sample.
    int stride = secured.length > 4096 ? bits / 16 : 1 + bits / MOST_FLIPS;
    int trailer = bits - 8 * sa.macLength;
    for (int bit = 0;
        bit < bits;
        bit = bit < headers || bit >= trailer ? bit + 1 : Math.min(trailer, bit + stride)) {
      if (covers(mask, bit) || (sa.isGalois() && isIv(frame, bit))) {
        Result result = receiver.link.process(flipped(frame, secured, bit));
        // A header's flip can make an idle or a control frame, which is reported as unprotected.
        if (result.passed()
            && !(result.status() == Status.UNPROTECTED && bit < 8 * frame.header().length())) {
          throw new AssertionError("a flip of bit " + bit + " gave " + result + " on " + this);
        }
      }
    }
    requireAccepted(receiver.link.process(secured));
  }

  /** A flip of a bit that is only carried, and that the mask leaves out, does no harm. */
  void checkMaskedBits(Dice dice) {
    ModelFrame frame = model.frame(dice, true);
    byte[] mask = model.mask(frame);
    boolean idleIv = !sa.isGalois() && !sa.encrypts();
    int ocf = 8 * (frame.header().length() + body(frame));
    List<Integer> bits =
        IntStream.concat(
                IntStream.range(0, 8 * mask.length)
                    .filter(bit -> !covers(mask, bit))
                    .filter(bit -> isFree(frame, bit) || (idleIv && isIv(frame, bit))),
                IntStream.range(ocf, ocf + 8 * frame.ocf().length))
            .boxed()
            .toList();
    for (int i = 0; i < Math.min(8, bits.size()); i++) {
      int bit = bits.get(dice.below(bits.size()));
      Result result = receiver.link.process(flipped(frame, secure(receiver, frame), bit));
      requireAccepted(result);
      requireSame(data(result.frame(), 0, result), frame.data());
    }
  }

  /** Noise and damaged frames get a verdict. This leaves the links' counters unknown. */
  void checkHostileInput(Dice dice) {
    ModelFrame frame = model.frame(dice, true);
    byte[] secured = secure(receiver, frame);
    byte[] plain = plain(frame, dice::octets);
    for (int i = 0; i < (secured.length > 4096 ? 3 : 40); i++) {
      byte[] input = damaged(dice, frame, secured);
      requireVerdict(receiver.link.process(input));
      byte[] buffer = input.clone();
      if (!requireVerdict(receiver.link.processInPlace(buffer, 0, buffer.length))) {
        requireSame(buffer, input);
      }
      input = damaged(dice, frame, plain);
      requireVerdict(sender.link.apply(input));
      buffer = input.clone();
      if (!requireVerdict(sender.link.applyInPlace(buffer, 0, buffer.length))) {
        requireSame(buffer, input);
      }
    }
  }

  private static byte[] damaged(Dice dice, ModelFrame frame, byte[] whole) {
    int header = frame.header().length();
    byte[] input =
        switch (dice.below(8)) {
          case 0 -> dice.octets(dice.between(0, 80));
          case 1 -> Arrays.copyOf(whole, dice.between(0, whole.length + 20));
          case 2, 3 ->
              frame.around(Arrays.copyOfRange(whole, header, header + dice.between(0, 120)));
          default -> whole.clone();
        };
    for (int changes = dice.below(4); changes > 0 && input.length > 0; changes--) {
      int at = dice.below(Math.min(input.length, dice.oneOf(8, header + 40, input.length)));
      input[at] ^= (byte) dice.oneOf(1 << dice.below(8), dice.below(256));
    }
    return frame.fecf() && input.length > 2 && !dice.oneIn(8) ? ModelFrame.withCrc(input) : input;
  }

  private boolean requireVerdict(Result result) {
    assertThat(result.reason().isPresent())
        .as("%s on %s", result, this)
        .isEqualTo(result.status() != Status.ACCEPTED);
    return result.passed();
  }

  private List<ModelFrame> frames(Dice dice, Form form) {
    return Stream.generate(() -> model.frame(dice, false))
        .limit(form == Form.BATCH ? 4 : 1)
        .toList();
  }

  private List<Result> run(
      List<byte[]> inputs,
      Form form,
      Function<byte[], Result> single,
      BiConsumer<List<byte[]>, ResultSink> batch) {
    byte[] before = join(inputs.toArray(byte[][]::new));
    List<Result> results = new ArrayList<>();
    if (form == Form.BATCH) {
      batch.accept(inputs, results::add);
    } else {
      results.add(single.apply(inputs.get(0)));
    }
    requireSame(join(inputs.toArray(byte[][]::new)), before);
    assertThat(results).hasSameSizeAs(inputs);
    return results;
  }

  private byte[] plain(ModelFrame frame, IntFunction<byte[]> room) {
    return frame.around(
        model.reserved
            ? join(room.apply(sa.headerLength()), frame.data(), room.apply(sa.macLength))
            : frame.data());
  }

  private int body(ModelFrame frame) {
    return sa.headerLength() + frame.data().length + frame.fill() + sa.macLength;
  }

  private byte[] secure(End end, ModelFrame frame) {
    byte[] header = frame.headerFor(body(frame));
    return frame.around(
        sa.protect(end.keys, end.frames++, header, model.mask(frame), frame.data(), frame.fill()));
  }

  private static boolean covers(byte[] mask, int bit) {
    return bit / 8 >= mask.length || (mask[bit / 8] & (0x80 >> (bit % 8))) != 0;
  }

  private static boolean isFree(ModelFrame frame, int bit) {
    return bit < 8 * frame.header().length() && frame.header().kind(bit) == ModelHeader.Kind.FREE;
  }

  private boolean isIv(ModelFrame frame, int bit) {
    int at = bit / 8 - frame.header().length() - 2;
    return at >= 0 && at < sa.ivLength;
  }

  /** The frame with one bit changed, and the CRC that a forger would give it. */
  private static byte[] flipped(ModelFrame frame, byte[] secured, int bit) {
    byte[] copy = secured.clone();
    copy[bit / 8] ^= (byte) (0x80 >> (bit % 8));
    return frame.fecf() ? ModelFrame.withCrc(copy) : copy;
  }

  private static byte[] margins(byte[] octets) {
    byte[] margin = new byte[MARGIN];
    Arrays.fill(margin, (byte) 0xa5);
    return join(margin, octets, margin);
  }

  private static byte[] data(byte[] octets, int offset, Result result) {
    int start = offset + result.dataOffset();
    return Arrays.copyOfRange(octets, start, start + result.dataLength());
  }

  private void requireAccepted(Result result) {
    assertThat(result.status()).as("%s on %s", result, this).isEqualTo(Status.ACCEPTED);
    assertThat(result.spi()).hasValue(sa.spi);
    assertThat(result.virtualChannel()).hasValue(model.vc);
    assertThat(result.map().orElse(-1)).isEqualTo(model.hasMaps() ? model.map : -1);
  }

  private void requireSame(byte[] actual, byte[] expected) {
    assertThat(Arrays.mismatch(actual, expected))
        .as("the first of %d octets to differ, on %s", expected.length, this)
        .isEqualTo(-1);
  }

  @Override
  public String toString() {
    return description;
  }
}
