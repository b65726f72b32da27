package org.sdlshsm.yamcs;

import static java.util.Objects.requireNonNull;

import java.math.BigInteger;
import java.security.GeneralSecurityException;
import java.time.Duration;
import java.util.Arrays;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.Status;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.engine.Daemons;
import org.sdlshsm.engine.LinkEngine;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.hsm.TokenException;
import org.yamcs.security.sdls.SdlsSecurityAssociation.VerificationStatusCode;

/**
 * ApplySecurity for a Yamcs uplink.
 *
 * <p>If this returns, Yamcs sends the buffer and reports its commands as sent. If it throws, the
 * link's thread ends, yet the link shows OK and takes more commands. So a frame waits out a short
 * fault, and one that cannot be secured disables the link and raises an alarm before it throws.
 */
final class SendingAssociation extends Association {
  private static final Duration BETWEEN_TRIES = Duration.ofMillis(200);

  /** A token or store that takes longer is reported, however much patience is left. */
  private static final Duration SLOW = Duration.ofSeconds(2);

  private final Duration patience;

  /**
   * Keeps a token or store that hangs from holding the link's thread, and Yamcs's interrupts from
   * the store.
   */
  private final ExecutorService worker;

  private final Map<Channel, Integer> lastSpi = new ConcurrentHashMap<>();

  SendingAssociation(
      Instance instance, String link, StationLink station, int spi, Duration patience) {
    super(instance, link, station, spi);
    this.patience = patience;
    this.worker =
        new ThreadPoolExecutor(
            0, 1, 1, TimeUnit.MINUTES, new LinkedBlockingQueue<>(), Daemons.named("sdls-" + link));
  }

  /** Yamcs's number is the next to send. */
  @Override
  BigInteger lead() {
    return BigInteger.ZERO;
  }

  @Override
  public void applySecurity(
      byte[] buffer, int start, int securityHeader, int end, byte[] unusedMask)
      throws GeneralSecurityException {
    try {
      int header = securityHeader - start;
      byte[] frame = Arrays.copyOfRange(buffer, start, end);
      Channel channel = header(frame, header).channel();
      byte[] plain = Retransmissions.plain(buffer, frame, header, header + getHeaderSize());
      Result result = patiently(() -> secure(plain, channel, header));
      System.arraycopy(result.frame(), 0, buffer, start, frame.length);
      Retransmissions.remember(buffer, plain, result.frame());
      noteSpi(channel, result.spi().orElseThrow());
    } catch (BadFrame e) {
      throw stop(e.reason());
    } catch (TimeoutException e) {
      throw stop(
          "the token or the store has not answered within "
              + patience.toSeconds()
              + " s; check both");
    } catch (ExecutionException e) {
      Throwable cause = requireNonNull(e.getCause());
      throw stop(cause instanceof BadFrame bad ? bad.reason() : cause.getMessage());
    } catch (RuntimeException e) {
      throw stop(e.toString());
    } catch (InterruptedException e) {
      // Yamcs is disabling the link, and may already have started its next thread.
      instance.warn(link, "A frame was not sent, since the link was stopped while it waited");
      Thread.currentThread().interrupt();
      throw new GeneralSecurityException("link '" + link + "' was stopped", e);
    }
  }

  private Result secure(byte[] plain, Channel channel, int header) throws BadFrame {
    LinkEngine engine = station.engine();
    // Asked first so that no counter is spent, and checked after in case the SAs have just changed.
    if (engine.overhead(channel).filter(room -> !room.equals(parameters.overhead())).isPresent()) {
      throw otherLengths(channel);
    }
    Result result = engine.run(plain, true);
    if (result.status() == Status.UNPROTECTED) {
      throw BadFrame.malformed(
          "it would leave unprotected, being "
              + result.reason().orElseThrow()
              + "; remove the channel from clear-channels");
    }
    if (!result.passed()) {
      throw new BadFrame(result.status(), result.reason().orElseThrow());
    }
    if (!fits(result, header)) {
      throw otherLengths(channel);
    }
    return result;
  }

  private BadFrame otherLengths(Channel channel) {
    return BadFrame.malformed(
        "Yamcs has left room for SA "
            + spi
            + ", and the station's SA for channel "
            + channel
            + " has other lengths; give Yamcs that SA's SPI");
  }

  /** Tries again after a fault of the token or the store, for as long as the patience lasts. */
  private Result patiently(Callable<Result> work)
      throws ExecutionException, InterruptedException, TimeoutException {
    long deadline = System.nanoTime() + patience.toNanos();
    boolean held = false;
    while (true) {
      Future<Result> attempt = worker.submit(work);
      try {
        if (!held && patience.compareTo(SLOW) > 0 && isSlow(attempt)) {
          held = true;
          warnHeld("the token or the store has not answered yet; check both");
        }
        Result result = attempt.get(deadline - System.nanoTime(), TimeUnit.NANOSECONDS);
        if (held) {
          instance.inform(link, "Commands are being sent again");
        }
        return result;
      } catch (ExecutionException e) {
        Throwable cause = requireNonNull(e.getCause());
        boolean mayPass = cause instanceof TokenException || cause instanceof StoreException;
        if (!mayPass || deadline - System.nanoTime() < 2 * BETWEEN_TRIES.toNanos()) {
          throw e;
        }
        if (!held) {
          held = true;
          warnHeld(cause.getMessage());
        }
      } finally {
        attempt.cancel(false);
      }
      Thread.sleep(BETWEEN_TRIES.toMillis());
    }
  }

  private static boolean isSlow(Future<Result> attempt)
      throws ExecutionException, InterruptedException {
    try {
      attempt.get(SLOW.toNanos(), TimeUnit.NANOSECONDS);
      return false;
    } catch (TimeoutException e) {
      return true;
    }
  }

  private void warnHeld(@Nullable String reason) {
    instance.warn(link, "Commands are held for up to " + patience.toSeconds() + " s: " + reason);
  }

  /** The station chooses the SA, so that a key changes in one step. Yamcs may then show another. */
  private void noteSpi(Channel channel, int used) {
    Integer before = lastSpi.put(channel, used);
    if (used != spi && !Objects.equals(before, used)) {
      instance.warn(
          link,
          "Channel "
              + channel
              + " sends under SA "
              + used
              + ", the station's operational SA, though Yamcs names SPI "
              + spi
              + "; change Yamcs's SPI, or the SAs' states with 'sdls sa sync'");
    }
  }

  private GeneralSecurityException stop(@Nullable String reason) {
    boolean disabled = instance.disable(link);
    // Disabling interrupts this very thread, which still has the alarm to deliver.
    boolean interrupted = Thread.interrupted();
    String message =
        "Commanding has stopped, and a frame was not sent: "
            + reason
            + ". Then "
            + (disabled ? "enable the link" : "disable and enable the link");
    instance.alarm(link, message);
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
    return new GeneralSecurityException(message);
  }

  @Override
  public VerificationStatusCode processSecurity(
      byte[] buffer, int start, int securityHeader, int end, byte[] unusedMask) {
    return VerificationStatusCode.InvalidSPI;
  }
}
