package org.sdlshsm.operator.gateway.link;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.ResultSink;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.config.GatewaySettings;
import org.sdlshsm.engine.LinkEngine;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.operator.gateway.net.EndpointStatus;
import org.sdlshsm.operator.gateway.net.Inlet;
import org.sdlshsm.operator.gateway.net.Lifetime;
import org.sdlshsm.operator.gateway.net.Outlet;
import org.sdlshsm.operator.gateway.tls.Identity;
import org.sdlshsm.site.Site;

/** A link while this gateway owns it: from its inlet, through a queue and the engine, and out. */
public final class Relay implements AutoCloseable {
  private static final Duration IDLE = Duration.ofMillis(50);
  private static final Duration AWAY = Duration.ofMillis(10);
  private static final Duration AFTER_FAULT = Duration.ofMillis(500);

  private final LinkEngine engine;
  private final Meter meter;
  private final Backlog backlog;
  private final Arrivals arrivals;
  private final @Nullable Outlet outlet;
  private final @Nullable Inlet inlet;
  private final Dispatch dispatch;
  private final Lifetime life = new Lifetime();

  /** Frames leave in the order of their counters, so one holder secures and writes them. */
  private final ReentrantLock turn = new ReentrantLock(true);

  private volatile boolean stalled;

  /**
   * Opens the link's endpoints. Frames queue until {@link #start}.
   *
   * @param forbidden picks out the frames that may not come in by {@code from}
   */
  public Relay(
      Site site,
      LinkEngine engine,
      GatewaySettings.Route route,
      Meter meter,
      Identity identity,
      Predicate<byte[]> forbidden) {
    this.engine = engine;
    this.meter = meter;
    this.backlog = new Backlog(site.config().gateway().queue());
    this.arrivals = new Arrivals(backlog, meter, forbidden);
    Sides sides = new Sides(site, engine, meter, identity);
    this.outlet = route.to() == null ? null : sides.outlet(route.to());
    this.dispatch = new Dispatch(outlet);
    try {
      this.inlet = route.from() == null ? null : sides.inlet(route.from(), arrivals);
    } catch (RuntimeException e) {
      Optional.ofNullable(outlet).ifPresent(Outlet::close);
      throw e;
    }
  }

  public void start(Tap tap) {
    life.start("sdls-link-" + name(), () -> pump(tap));
  }

  private void pump(Tap tap) {
    boolean holding = false;
    while (!life.isOver()) {
      List<byte[]> batch = backlog.peek(IDLE, tap::wants);
      Duration pause = Duration.ZERO;
      Run run = new Run(batch, tap);
      turn.lock();
      try {
        if (life.isOver() || !dispatch.catchUp()) {
          pause = AWAY;
        } else if (!batch.isEmpty()) {
          engine.run(batch, false, run);
          stalled = false;
        }
      } catch (Dispatch.PeerAway e) {
        pause = AWAY;
      } catch (RuntimeException e) {
        run.failed(e);
        pause = AFTER_FAULT;
      } finally {
        turn.unlock();
      }
      run.conclude();
      boolean told = holding;
      holding = !batch.isEmpty() && !isUp();
      if (holding && !told && !life.isOver()) {
        meter.note("holds frames until " + to().orElseThrow().endpoint() + " has a peer");
      }
      life.pause(pause);
    }
  }

  /** One batch's way through the engine. The frames that get no result stay in the queue. */
  private final class Run implements ResultSink {
    private final List<byte[]> batch;
    private final Tap tap;
    private final List<Result> results = new ArrayList<>();
    private int skipped;

    Run(List<byte[]> batch, Tap tap) {
      this.batch = batch;
      this.tap = tap;
    }

    @Override
    public void accept(Result result) {
      byte[] given = batch.get(results.size());
      results.add(result);
      meter.count(given, result);
      if (results.size() < batch.size() || !tap.wants(given)) {
        dispatch.accept(result);
      }
    }

    @Override
    public void flush() {
      dispatch.flush();
    }

    void failed(RuntimeException cause) {
      if (life.isOver()) {
        return;
      }
      meter.fault(cause);
      if (cause instanceof TokenException || cause instanceof StoreException) {
        stalled = true;
      } else if (results.size() < batch.size()) {
        // A frame that trips a fault of our own must not block the link for good.
        skipped = 1;
        meter.drop(LinkStatus.Drop.ABANDONED, skipped);
      }
    }

    void conclude() {
      try {
        tap.take(results);
      } catch (RuntimeException e) {
        meter.fault(e);
      }
      backlog.remove(results.size() + skipped);
    }
  }

  /** Queues a frame of the gateway's own, as if it had come by UDP. */
  public void offer(byte[] frame) {
    arrivals.offer(frame);
  }

  /**
   * Runs {@code work} between two batches, once the far side can take frames. What it gives to the
   * sink goes ahead of the queue.
   *
   * @return false if {@code wanted} turned false first, and the work was not begun
   */
  public boolean interject(BooleanSupplier wanted, Consumer<ResultSink> work) {
    do {
      if (tryTurn(IDLE)) {
        try {
          // A write can block, so what is in hand is left to the pump.
          if (!life.isOver() && isUp() && dispatch.held() == 0) {
            work.accept(new Interjection());
            return true;
          }
        } catch (Dispatch.PeerAway e) {
          // To the caller, that is the same as frames lost on the way.
          return true;
        } finally {
          turn.unlock();
        }
      }
    } while (wanted.getAsBoolean() && life.pause(AWAY));
    return false;
  }

  private final class Interjection implements ResultSink {
    @Override
    public void accept(Result result) {
      meter.count(new byte[0], result);
      dispatch.accept(result);
    }

    @Override
    public void flush() {
      dispatch.flush();
    }
  }

  private boolean tryTurn(Duration patience) {
    try {
      return turn.tryLock(patience.toNanos(), TimeUnit.NANOSECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return false;
    }
  }

  public String name() {
    return engine.definition().name();
  }

  public Meter meter() {
    return meter;
  }

  /** Whether the far side can take frames. */
  public boolean isUp() {
    return outlet == null || outlet.isUp();
  }

  public Optional<EndpointStatus> from() {
    return Optional.ofNullable(inlet).map(Inlet::status);
  }

  public Optional<EndpointStatus> to() {
    return Optional.ofNullable(outlet).map(Outlet::status);
  }

  public int queued() {
    return backlog.size();
  }

  public boolean isStalled() {
    return stalled;
  }

  /** Takes no new peer, and only what the present ones have already sent. */
  public void finish() {
    Optional.ofNullable(inlet).ifPresent(Inlet::finish);
  }

  /** Takes no more frames, even from a peer that has not paused. */
  public void shutInlet() {
    Optional.ofNullable(inlet).ifPresent(Inlet::close);
  }

  /** Whether, after {@link #finish}, all has gone out that can. */
  public boolean isDrained() {
    return !isUp() || ((inlet == null || inlet.hasEnded()) && backlog.size() == 0);
  }

  /** Stops at once. No frame leaves after this. */
  @Override
  public void close() {
    life.close();
    Optional.ofNullable(outlet).ifPresent(Outlet::close);
    shutInlet();
    backlog.close();
    life.join();
    meter.drop(LinkStatus.Drop.ABANDONED, (long) backlog.size() + dispatch.held());
  }
}
