package org.sdlshsm.config;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.testing.FuzzCase;

/** A station file is read, or refused with its place. Nothing that it names is opened. */
class StationFileFuzzTest extends FuzzCase {
  private static final String FULL =
      """
      role: recipient
      token: {uri: 'pkcs11:token=a?module-name=softhsm2', sessions: 2, init-args: "x", gcm-mechanism: 0x80001087}
      store: s.db
      gateway: {queue: 9, rejected-frames: {file: r, max-megabytes: 1}, telemetry: {channel: 0}}
      otar: {profile: baseline, allow-host-transit: yes}
      ep:
        links: [up, down]
        apid: 384
        command-channels: [1/1]
        reply-channels: [6]
        spis: [0, 65535]
        widths: {key-id: 2, arsn: 4}
        cipher-suites: {aes-ctr: 7}
      links:
        up: &tc
          from: {address: 'tcp-listen://127.0.0.1:0', sync-marker: 1acffc1d}
          to: udp://localhost:5000
          protocol: tc # the uplink
          direction: receive
          scid: 42
          segment-header: true
          security-associations:
            - {spi: 0, key: 128, channels: [1/1], algorithm: aes-cmac, window: max}
        down: {protocol: tm, direction: send, scid: 0x2a, frame-length: 200, clear-channels: 7,
          security-associations: [{spi: 65535, key: 129, channels: [6], first-iv: 000000000000000000000001}]}
        spare: {<<: *tc, scid: 43, security-associations: []}
      """;

  private Sample sample;

  @BeforeAll
  void makeFolder(@TempDir Path folder) {
    sample = new Sample(folder);
  }

  @Override
  protected Stream<byte[]> seeds() {
    Stream<String> files =
        Stream.of(
            FULL,
            "{\"token\": {\"uri\": \"pkcs11:?module-path=\\/a.so\"},\n\t\"store\": \"s.db\"}",
            Sample.link("aos", "fhec: true, ocf: true, insert-zone: 2", "mask: ff:00, window: 9"),
            Sample.link("tm", "plain-frames: reserved", "iv-source: token, sn-length: 4"),
            Sample.link("uslp", "truncated-frame-length: 30", "iv-length: 2, mac-length: 12"),
            Sample.link(
                "tc",
                "fecf: no",
                "algorithm: aes-cbc+hmac-sha256, authentication-key: 9, first-sn: 1"),
            Sample.link("tc", "", "algorithm: aes-ctr, state: keyed"));
    return Stream.concat(
        files.map(FuzzCase::utf8), Stream.of(Sample.HEAD.getBytes(StandardCharsets.UTF_16)));
  }

  @Override
  protected boolean takes(byte[] input) {
    try {
      sample.read(input, Map.of());
      return true;
    } catch (ConfigurationException e) {
      assertThat(e.getMessage()).startsWith(sample.file() + ":").hasSizeLessThan(2100);
      return false;
    }
  }
}
