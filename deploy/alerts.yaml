# Example Prometheus rules for gateways scraped as job "sdls". Tune the thresholds to your links.
groups:
  - name: sdls
    rules:
      - alert: SdlsGatewayDown
        expr: up{job="sdls"} == 0 or sdls_up == 0
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} passes no frames; /healthz says why"}
      - alert: SdlsLinkHasNoOwner
        expr: max by (link) (sdls_link_owned) == 0
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "No gateway runs link {{ $labels.link }}"}
      - alert: SdlsSpacecraftAlarm
        expr: sdls_alarm == 1
        labels: {severity: critical}
        annotations: {summary: "The spacecraft has rejected a frame; run sdls ep dump-log --send"}
      - alert: SdlsForgedOrReplayedFrames
        expr: increase(sdls_frames_total{status=~"bad-mac|replay|outside-window"}[5m]) > 0
        labels: {severity: warning}
        annotations: {summary: "Link {{ $labels.link }} refuses frames as {{ $labels.status }}"}
      - alert: SdlsCannotSecureFrames
        expr: increase(sdls_frames_total{direction="send",status=~"invalid-spi|exhausted"}[5m]) > 0
        labels: {severity: critical}
        annotations: {summary: "Link {{ $labels.link }} has no usable SA for some frames"}
      - alert: SdlsFramesDropped
        expr: increase(sdls_frames_dropped_total[5m]) > 0
        labels: {severity: warning}
        annotations: {summary: "Link {{ $labels.link }} drops frames: {{ $labels.cause }}"}
      - alert: SdlsCounterRunningOut
        expr: predict_linear(sdls_sa_headroom_frames[1d], 14 * 86400) < 0
        for: 1h
        labels: {severity: warning}
        annotations: {summary: "SA {{ $labels.spi }} of {{ $labels.link }} runs out within two weeks; run sdls rotate"}
      - alert: SdlsCryptoperiodEnding
        expr: sdls_key_expiry_timestamp_seconds - time() < 14 * 86400
        labels: {severity: warning}
        annotations: {summary: "The cryptoperiod of key {{ $labels.key }} ends within two weeks"}
      - alert: SdlsTokenSlow
        expr: histogram_quantile(0.99, rate(sdls_token_latency_seconds_bucket[5m])) > 0.025
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "The token of {{ $labels.instance }} takes over 25 ms a frame"}
