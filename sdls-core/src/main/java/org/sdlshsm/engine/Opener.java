package org.sdlshsm.engine;

import static java.util.Objects.requireNonNull;

import java.math.BigInteger;
import java.util.Arrays;
import org.sdlshsm.api.Status;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.frame.Frame;
import org.sdlshsm.hsm.token.Session;
import org.sdlshsm.sa.Counters;
import org.sdlshsm.sa.SaParameters;

/**
 * The part of ProcessSecurity that keeps no state: live links, archives and inspection share it.
 */
final class Opener {
  private Opener() {}

  /**
   * Reads the Security Header, and readies the job for the token.
   *
   * @param from where to look for a counter whose high octets are not sent
   */
  static void prepare(Job job, Frame frame, LiveSa sa, BigInteger from) throws BadFrame {
    SaParameters p = sa.parameters;
    job.sa = sa;
    Transform transform = sa.transform();
    int data = frame.bodyLength() - p.headerLength() - p.macLength();
    if (data < 1) {
      throw BadFrame.malformed(
          "it is too short for the Security Header and Trailer of SA "
              + job.spi
              + " and a data field");
    }
    if (p.worksInBlocks() && data % SaParameters.BLOCK != 0) {
      throw BadFrame.malformed(
          "its data field has " + data + " octets, which is not whole aes-cbc blocks");
    }
    int ivAt = frame.header().length() + SaParameters.SPI_LENGTH;
    BigInteger counter = counter(frame.octets(), ivAt, p, from);
    job.counter = p.counterLength() == 0 ? null : counter;
    byte[] iv;
    if (p.ivLength() == p.wholeIvLength()) {
      iv = Arrays.copyOfRange(frame.octets(), ivAt, ivAt + p.ivLength());
    } else {
      BigInteger sent = Counters.read(frame.octets(), ivAt, p.ivLength());
      iv =
          Counters.octets(
              Counters.nearest(counter.add(sa.stored.position().ivOffset()), sent, p.ivLength()),
              p.wholeIvLength());
    }
    job.work = new Job.Work(frame, transform, sa.mask(frame.header()), iv, data);
  }

  private static BigInteger counter(byte[] frame, int ivAt, SaParameters p, BigInteger from) {
    if (p.countsBySn()) {
      return Counters.read(frame, ivAt + p.ivLength(), p.snLength());
    }
    BigInteger sent = Counters.read(frame, ivAt, p.ivLength());
    return p.infersCounter() ? infer(sent, p, from) : sent;
  }

  /**
   * The whole counter with these low octets: the next such, or without a MAC to confirm it, the
   * nearest.
   */
  static BigInteger infer(BigInteger low, SaParameters p, BigInteger from) {
    BigInteger whole =
        p.algorithm().authenticates()
            ? Counters.atOrAbove(from, low, p.ivLength())
            : Counters.nearest(from, low, p.ivLength());
    return whole.bitLength() > 8 * p.wholeIvLength()
        ? whole.subtract(Counters.span(p.ivLength()))
        : whole;
  }

  /** Checks the MAC, decrypts, and builds the plain frame. The window is not looked at. */
  static void open(Session session, Job job) {
    Job.Work work = requireNonNull(job.work);
    LiveSa sa = requireNonNull(job.sa);
    Frame secured = work.frame();
    boolean keepsRoom = secured.partial() || secured.format().reserved();
    int offset = keepsRoom ? work.dataOffset() : secured.header().length();
    Frame plain = secured.withBody(keepsRoom ? secured.bodyLength() : work.data());
    if (!work.transform()
        .open(
            session,
            secured.octets(),
            work.mask(),
            work.iv(),
            work.data(),
            plain.octets(),
            offset)) {
      job.reject(
          Status.BAD_MAC,
          "its MAC is wrong: it was altered or forged, or the two ends differ in SA "
              + job.spi
              + "'s key, mask or lengths");
      return;
    }
    int fill = fill(work, sa.parameters, plain.octets(), offset + work.data());
    if (fill < 0) {
      job.reject(Status.BAD_PADDING, "its fill octets and Pad Length field do not agree");
      return;
    }
    int length = work.data() - fill;
    if (fill > 0) {
      byte[] filled = plain.octets();
      plain = plain.withBody(plain.bodyLength() - (plain.partial() ? 0 : fill));
      System.arraycopy(filled, offset, plain.octets(), offset, length);
    }
    job.pass(Status.ACCEPTED, plain.finish(), offset, length);
  }

  /** How many fill octets come before {@code end} (355.0-B-2 4.2.4.5), or -1 if they are wrong. */
  private static int fill(Job.Work work, SaParameters p, byte[] clear, int end) {
    int count = 0;
    for (int at = work.dataOffset() - p.padLength(); at < work.dataOffset(); at++) {
      count = (count << 8) | (work.frame().octets()[at] & 0xff);
    }
    if (!p.worksInBlocks() || work.frame().hasFixedLength()) {
      return count == 0 ? 0 : -1;
    }
    if (count < 1 || count > SaParameters.BLOCK || count >= work.data()) {
      return -1;
    }
    int difference = 0;
    for (int at = end - count; at < end; at++) {
      difference |= clear[at] ^ count;
    }
    return difference == 0 ? count : -1;
  }

  /**
   * A replayed frame with a shortened IV fails its MAC, since its counter was taken to lie ahead.
   */
  static void openOrFindReplay(Session session, Job job) {
    open(session, job);
    LiveSa sa = requireNonNull(job.sa);
    if (job.status() != Status.BAD_MAC || !sa.parameters.infersCounter()) {
      return;
    }
    Job.Work work = requireNonNull(job.work);
    BigInteger earlier =
        requireNonNull(job.counter).subtract(Counters.span(sa.parameters.ivLength()));
    if (earlier.signum() >= 0
        && work.transform()
            .open(
                session,
                work.frame().octets(),
                work.mask(),
                sa.iv(earlier),
                work.data(),
                new byte[work.data()],
                0)) {
      job.counter = earlier;
      job.reject(
          Status.REPLAY,
          "its counter, " + sa.stored.hex(earlier) + ", is not above the last one accepted");
    }
  }

  /** Refuses an authentic frame's counter if it is outside the window (355.0-B-2 4.2.4.4 h, i). */
  static void requireInWindow(LiveSa sa, BigInteger counter) throws BadFrame {
    BigInteger gap = counter.subtract(sa.next);
    if (gap.signum() >= 0 && gap.compareTo(sa.window) < 0) {
      return;
    }
    String found = "its counter is " + sa.stored.hex(counter) + ", and SA " + sa.stored.spi();
    if (gap.signum() < 0) {
      throw new BadFrame(
          Status.REPLAY,
          found
              + " takes nothing below "
              + sa.stored.hex(sa.next)
              + ". If the frame is new, its sender's counter has gone back, as after a reboot"
              + (sa.parameters.countsIvs()
                  ? ", and it is repeating IVs: give both ends a new key"
                  : ": move the sender forward, or give both ends a new key")
              + ". If it is recorded, read the recording with --archive");
    }
    String last =
        sa.next.signum() == 0 ? "" : " after " + sa.stored.hex(sa.next.subtract(BigInteger.ONE));
    throw new BadFrame(
        Status.OUTSIDE_WINDOW,
        found
            + " expects "
            + sa.stored.hex(sa.next)
            + last
            + ", with a window of "
            + sa.window
            + "; if frames were lost, resynchronise with '"
            + sa.stored.setCounterCommand()
            + " "
            + sa.stored.hex(counter)
            + "'");
  }
}
