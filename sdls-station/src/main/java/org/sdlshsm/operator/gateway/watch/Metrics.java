package org.sdlshsm.operator.gateway.watch;

import io.prometheus.metrics.expositionformats.PrometheusTextFormatWriter;
import io.prometheus.metrics.model.snapshots.CounterSnapshot;
import io.prometheus.metrics.model.snapshots.CounterSnapshot.CounterDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot.GaugeDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshot;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.sdlshsm.frame.Names;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.operator.gateway.link.LinkStatus;
import org.sdlshsm.operator.gateway.net.EndpointStatus;
import org.sdlshsm.sa.SecurityAssociation;

/** A sighting in Prometheus's text format. The names and labels are permanent. */
final class Metrics {
  static final String CONTENT_TYPE = PrometheusTextFormatWriter.CONTENT_TYPE;

  private final List<Supplier<MetricSnapshot>> families = new ArrayList<>();

  private interface Family {
    /** Adds one value, with labels given as name, value, name, value. */
    void add(double value, String... labels);
  }

  private Metrics() {}

  static byte[] of(Sighting now, CallTimes times) throws IOException {
    Metrics metrics = new Metrics();
    metrics
        .gauge("up", "Whether the gateway can do its work, as /healthz says.")
        .add(bit(now.problems().isEmpty()));
    metrics
        .gauge("store_up", "Whether the store answers and is current.")
        .add(bit(now.storeFault().isEmpty()));
    metrics.token(now, times);
    metrics.links(now);
    now.stored().ifPresent(metrics::stored);
    ByteArrayOutputStream text = new ByteArrayOutputStream();
    PrometheusTextFormatWriter.create()
        .write(text, new MetricSnapshots(metrics.families.stream().map(Supplier::get).toList()));
    return text.toByteArray();
  }

  private void token(Sighting now, CallTimes times) {
    gauge("token_up", "Whether the token answered its last call.")
        .add(bit(now.tokenFault().isEmpty()));
    counter("token_reconnections", "Logins after the token was lost.")
        .add((double) now.reconnections());
    families.add(
        () ->
            HistogramSnapshot.builder()
                .name("sdls_token_latency_seconds")
                .help("A frame's time in the token, for the first frame of each batch.")
                .dataPoint(times.snapshot())
                .build());
  }

  private void links(Sighting now) {
    Family frames = counter("frames", "Frames, by status.");
    Family drops = counter("frames_dropped", "Frames that were not rejected but went no further.");
    Family owned = gauge("link_owned", "Whether this gateway runs the link, or stands by.");
    Family stalled = gauge("link_stalled", "Whether the token or the store holds the link up.");
    Family blocked = gauge("link_blocked", "Whether the link runs here and has no usable SA.");
    Family queued = gauge("link_queued_frames", "Frames that wait for the engine.");
    Family sides = gauge("endpoint_up", "Whether frames can pass this side of the link.");
    for (LinkStatus link : now.links()) {
      String name = link.name();
      link.frames()
          .forEach(
              (status, count) ->
                  frames.add(
                      count.doubleValue(),
                      "link",
                      name,
                      "direction",
                      Names.of(link.direction()),
                      "status",
                      Names.of(status)));
      link.drops()
          .forEach(
              (cause, count) ->
                  drops.add(count.doubleValue(), "link", name, "cause", Names.of(cause)));
      owned.add(bit(link.owned()), "link", name);
      stalled.add(bit(link.stalled()), "link", name);
      blocked.add(bit(now.blocked().containsKey(name)), "link", name);
      queued.add(link.queued(), "link", name);
      link.from().ifPresent(side -> sides.add(up(side), "link", name, "side", "from"));
      link.to().ifPresent(side -> sides.add(up(side), "link", name, "side", "to"));
    }
  }

  private void stored(Sighting.Stored stored) {
    gauge("alarm", "The Frame Security Report's alarm flag.").add(bit(stored.report().alarm()));
    Family headroom =
        gauge("sa_headroom_frames", "How many more frames an operational SA's counter allows.");
    for (SecurityAssociation sa : stored.associations()) {
      Sighting.headroom(sa)
          .ifPresent(
              left ->
                  headroom.add(
                      left.doubleValue(),
                      "link",
                      sa.link().name(),
                      "spi",
                      Integer.toString(sa.spi())));
    }
    Family keys = gauge("keys", "Keys, by state.");
    for (KeyState state : KeyState.values()) {
      keys.add(
          (double) stored.keys().stream().filter(key -> key.state() == state).count(),
          "state",
          Names.of(state));
    }
    Family expiry =
        gauge("key_expiry_timestamp_seconds", "The end of an active key's cryptoperiod.");
    for (Key key : stored.keys()) {
      Instant end = key.expires();
      if (end != null && key.state() == KeyState.ACTIVE) {
        expiry.add((double) end.getEpochSecond(), "key", Integer.toString(key.id()));
      }
    }
  }

  private Family gauge(String name, String help) {
    GaugeSnapshot.Builder family = GaugeSnapshot.builder().name("sdls_" + name).help(help);
    families.add(family::build);
    return (value, labels) ->
        family.dataPoint(
            GaugeDataPointSnapshot.builder().value(value).labels(Labels.of(labels)).build());
  }

  private Family counter(String name, String help) {
    CounterSnapshot.Builder family = CounterSnapshot.builder().name("sdls_" + name).help(help);
    families.add(family::build);
    return (value, labels) ->
        family.dataPoint(
            CounterDataPointSnapshot.builder().value(value).labels(Labels.of(labels)).build());
  }

  private static int up(EndpointStatus side) {
    return bit(side.state() == EndpointStatus.State.UP);
  }

  private static int bit(boolean value) {
    return value ? 1 : 0;
  }
}
