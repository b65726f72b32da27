package org.sdlshsm.operator.gateway.link;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import java.time.Instant;
import java.util.Arrays;
import java.util.Collections;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.Status;
import org.sdlshsm.cli.Text;
import org.sdlshsm.config.Endpoint;
import org.sdlshsm.config.GatewaySettings;
import org.sdlshsm.frame.Names;
import org.sdlshsm.operator.gateway.net.EndpointStatus;
import org.sdlshsm.operator.gateway.net.Events;
import org.sdlshsm.sa.LinkDefinition;

/** Counts and logs what happens on one link, across all the times that this gateway owns it. */
public final class Meter implements Events {
  /** A flood earns one line of each kind in this time. */
  private static final long BETWEEN_LINES = TimeUnit.SECONDS.toNanos(10);

  private static final int MOST_KINDS = 64;

  private final String link;
  private final Consumer<String> log;
  private final @Nullable RejectedFile rejected;
  private final Map<Status, LongAdder> frames = adders(Status.class);
  private final Map<LinkStatus.Drop, LongAdder> drops = adders(LinkStatus.Drop.class);
  private final Map<Object, Long> lastLines = new HashMap<>();
  private volatile LinkStatus.@Nullable Fault lastFault;

  public Meter(String link, Consumer<String> log, @Nullable RejectedFile rejected) {
    this.link = link;
    this.log = log;
    this.rejected = rejected;
  }

  private static <E extends Enum<E>> Map<E, LongAdder> adders(Class<E> type) {
    Map<E, LongAdder> adders = new EnumMap<>(type);
    EnumSet.allOf(type).forEach(constant -> adders.put(constant, new LongAdder()));
    return adders;
  }

  void count(byte[] given, Result result) {
    if (result.passed()) {
      requireNonNull(frames.get(result.status())).increment();
    } else {
      reject(given, result.status(), result.reason().orElse(""));
    }
  }

  void reject(byte[] given, Status status, String reason) {
    if (rejected != null) {
      rejected.add(link, status, reason, given);
    }
    requireNonNull(frames.get(status)).increment();
    if (isDue(status)) {
      warn("rejected a frame as " + status + ": " + reason);
    }
  }

  void drop(LinkStatus.Drop cause, long count) {
    requireNonNull(drops.get(cause)).add(count);
    if (count > 0 && isDue(cause)) {
      warn("dropped " + Text.count(count, "frame") + ": " + Names.of(cause));
    }
  }

  @Override
  public void note(String what) {
    if (isDue(what)) {
      announce(what);
    }
  }

  /** A note that is never held back. */
  public void announce(String what) {
    log.accept("link '" + link + "' " + what);
  }

  @Override
  public void fault(String what) {
    lastFault = new LinkStatus.Fault(Instant.now(), what);
    if (isDue(what)) {
      warn(what);
    }
  }

  /** A fault of the token or the store, or one of our own. */
  @Override
  public void fault(RuntimeException cause) {
    boolean foreseen = cause.getClass().getName().startsWith("org.sdlshsm.");
    fault(
        foreseen
            ? String.valueOf(cause.getMessage())
            : "a fault in sdls-hsm itself; please report it: "
                + Text.withoutKeys(cause.toString())
                + Arrays.stream(cause.getStackTrace())
                    .limit(3)
                    .map(place -> ", at " + place)
                    .collect(joining()));
  }

  private void warn(String what) {
    log.accept("warning: link '" + link + "': " + what);
  }

  private synchronized boolean isDue(Object kind) {
    long now = System.nanoTime();
    lastLines.values().removeIf(time -> now - time >= BETWEEN_LINES);
    return lastLines.size() < MOST_KINDS && lastLines.putIfAbsent(kind, now) == null;
  }

  /** How the link stands. Without a relay, this gateway stands by. */
  public LinkStatus status(
      LinkDefinition definition, GatewaySettings.Route route, @Nullable Relay relay) {
    return new LinkStatus(
        link,
        definition.direction(),
        relay != null,
        relay == null ? closed(route.from()) : relay.from(),
        relay == null ? closed(route.to()) : relay.to(),
        sums(frames),
        sums(drops),
        relay == null ? 0 : relay.queued(),
        relay != null && relay.isStalled(),
        Optional.ofNullable(lastFault));
  }

  private static Optional<EndpointStatus> closed(@Nullable Endpoint endpoint) {
    return Optional.ofNullable(endpoint)
        .map(side -> new EndpointStatus(side, EndpointStatus.State.CLOSED));
  }

  private static <E> Map<E, Long> sums(Map<E, LongAdder> adders) {
    Map<E, Long> sums = new LinkedHashMap<>();
    adders.forEach((kind, adder) -> sums.put(kind, adder.sum()));
    return Collections.unmodifiableMap(sums);
  }
}
