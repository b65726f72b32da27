package org.sdlshsm.yamcs;

import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.time.Duration;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.Status;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.frame.Names;
import org.yamcs.rs.ReedSolomonException;
import org.yamcs.security.sdls.SdlsSecurityAssociation.VerificationStatusCode;
import org.yamcs.tctm.ccsds.error.AosFrameHeaderErrorCorr;

/**
 * ProcessSecurity for a Yamcs downlink. Yamcs lets any of a link's SPIs serve any secured channel
 * and any spacecraft; the engine checks both before a counter moves.
 */
final class ReceivingAssociation extends Association {
  /** Yamcs reports each bad frame, but not why. The reason for a status is given this seldom. */
  private static final Duration BETWEEN_REASONS = Duration.ofSeconds(10);

  private final Map<Status, Long> lastExplained = new ConcurrentHashMap<>();
  private final AtomicBoolean failing = new AtomicBoolean();

  ReceivingAssociation(Instance instance, String link, StationLink station, int spi) {
    super(instance, link, station, spi);
  }

  /** Yamcs's number is the last that was accepted. */
  @Override
  BigInteger lead() {
    return BigInteger.ONE;
  }

  @Override
  public VerificationStatusCode processSecurity(
      byte[] buffer, int start, int securityHeader, int end, byte[] unusedMask) {
    byte[] frame = Arrays.copyOfRange(buffer, start, end);
    Result result;
    try {
      header(frame, securityHeader - start);
      if (station.definition().format().fhec()) {
        correctHeader(frame);
      }
      result = station.engine().run(frame, true);
    } catch (BadFrame e) {
      return reject(e.status(), e.reason());
    } catch (RuntimeException e) {
      // Whatever it is, the link's thread must live to read the next frame.
      if (!failing.getAndSet(true)) {
        instance.alarm(link, "Frames are being dropped: " + e.getMessage());
      }
      return VerificationStatusCode.DecryptionFailed;
    }
    if (result.status() == Status.UNPROTECTED) {
      // Yamcs would take the frame for authentic.
      return reject(
          result.status(),
          "it is " + result.reason().orElseThrow() + ", and Yamcs expects a secured one");
    }
    if (!result.passed()) {
      return reject(result.status(), result.reason().orElseThrow());
    }
    if (!fits(result, securityHeader - start)) {
      return reject(
          Status.MALFORMED,
          "SA " + spi + " has been made anew with other lengths; restart the instance");
    }
    System.arraycopy(result.frame(), 0, buffer, start, frame.length);
    if (failing.getAndSet(false)) {
      instance.inform(link, "Frames are being accepted again");
    }
    return VerificationStatusCode.NoFailure;
  }

  /**
   * Yamcs routes an AOS frame by its corrected header, yet passes on the one that it received. No
   * MAC covers the correcting code, so the engine must judge the channel that Yamcs will use.
   */
  private static void correctHeader(byte[] frame) throws BadFrame {
    ByteBuffer header = ByteBuffer.wrap(frame);
    try {
      int ids =
          AosFrameHeaderErrorCorr.decode(header.getChar(0), frame[5], header.getChar(6)).gvcid;
      header.putChar(0, (char) ids);
    } catch (ReedSolomonException e) {
      throw BadFrame.malformed("its header is damaged beyond what its error control can correct");
    }
  }

  private VerificationStatusCode reject(Status status, String reason) {
    long now = System.nanoTime();
    Long last = lastExplained.get(status);
    if (last == null || now - last >= BETWEEN_REASONS.toNanos()) {
      lastExplained.put(status, now);
      instance.warn(link, "A frame was rejected (" + Names.of(status) + "): " + reason);
    }
    return switch (status) {
      case INVALID_SPI, UNPROTECTED -> VerificationStatusCode.InvalidSPI;
      case BAD_MAC -> VerificationStatusCode.MacVerificationFailure;
      case REPLAY, OUTSIDE_WINDOW -> VerificationStatusCode.AntiReplaySequenceNumberFailure;
      case BAD_PADDING -> VerificationStatusCode.PaddingError;
      default -> VerificationStatusCode.DecryptionFailed;
    };
  }

  @Override
  public void applySecurity(
      byte[] buffer, int start, int securityHeader, int end, byte[] unusedMask)
      throws GeneralSecurityException {
    throw new GeneralSecurityException(
        "the station's link '" + station.definition().name() + "' receives; name one that sends");
  }
}
