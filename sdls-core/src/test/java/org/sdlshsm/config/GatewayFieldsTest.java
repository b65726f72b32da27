package org.sdlshsm.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.api.ConfigurationException;

/** The configuration alone: nothing here binds or connects. */
class GatewayFieldsTest {
  @TempDir Path folder;

  private GatewaySettings read(String direction, String from, String more) throws IOException {
    Path file = folder.resolve("ground.yaml");
    Files.writeString(
        file,
        """
        token: {uri: 'pkcs11:token=a?module-name=softhsm2'}
        store: a.db
        links:
          l:
            protocol: tc
            direction: %s
            scid: 42
            from: %s
            to: udp://127.0.0.1:5001
        %s
        """
            .formatted(direction, from, more));
    return StationFile.read(file, Map.of()).gateway();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "udp://127.0.0.1:1",
        "TCP://localhost:1",
        "tcp-listen://[::1]:0",
        "udp://127.9.0.3:1/"
      })
  void loopbackMayFeedASendingLink(String from) throws IOException {
    GatewaySettings settings = read("send", from, "");

    assertThat(settings.routes().get("l").from().isLoopback()).isTrue();
    assertThat(settings.controlSocket()).isEqualTo(folder.resolve("ground.sock"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "udp://0.0.0.0:1",
        "tcp-listen://[::]:1",
        "tcp://192.0.2.1:1",
        "tcp-listen://127.0.0.1.example:1",
        "tcp://127.0.0.999:1",
        "udp://localhost.example:1"
      })
  void anyOtherAddressNeedsTheWaiverToFeedASendingLink(String from) throws IOException {
    assertThatThrownBy(() -> read("send", from, ""))
        .isInstanceOf(ConfigurationException.class)
        .hasMessageContainingAll("ground.yaml:8", "not on loopback", "allow-unauthenticated");
    assertThatThrownBy(
            () -> read("send", "{address: '" + from + "', allow-unauthenticated: false}", ""))
        .hasMessageContaining("not on loopback");

    assertThat(read("send", "{address: '" + from + "', allow-unauthenticated: true}", "").routes())
        .containsKey("l");
    assertThat(read("receive", from, "").routes().get("l").from()).hasToString(from);
  }

  @Test
  void mutualTlsNeedsNoWaiver() throws IOException {
    GatewaySettings settings =
        read(
            "send",
            "{address: 'tls-listen://0.0.0.0:1', trust: ca.pem}",
            "gateway: {tls: {certificate: own.pem}}");

    assertThat(settings.routes().get("l").from().trust().file())
        .isEqualTo(folder.resolve("ca.pem"));
    assertThat(settings.tls())
        .isEqualTo(new GatewaySettings.Tls("gateway", folder.resolve("own.pem")));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          127.0.0.1:5000 || SCHEME://HOST:PORT
          udp://127.0.0.1 || SCHEME://HOST:PORT
          http://127.0.0.1:80 || tcp-listen
          tcp://127.0.0.1:0 || use 1 to 65535
          udp://127.0.0.1:70000 || use 1 to 65535
          ~ || from is missing
          tls-listen://0.0.0.0:1 || whom to trust
          {address: "tls-listen://0.0.0.0:1", trust: ca.pem} || gateway has no tls
          {address: "tcp://127.0.0.1:1", trust: ca.pem} || only TLS checks
          udp://127.0.0.1:1 | gateway: {tls: {certificate: a.pem, key: a.key}} | and no file
          {address: "udp://127.0.0.1:1", length-prefix: 2} || a frame a datagram
          {address: "tcp://127.0.0.1:1", length-prefix: 1} || from 2 to 4
          {address: "tcp://127.0.0.1:1", sync-marker: 1acff} || 2 to 24 octets
          {address: "tcp://127.0.0.1:1", sync-marker: 1acf, length-prefix: 2} || keep one
          udp://127.0.0.1:1 | gateway: {queue: 0} | from 1 to 1000000
          udp://127.0.0.1:1 | gateway: {qeue: 5} | did you mean 'queue'
          udp://127.0.0.1:1 | gateway: {telemetry: {channel: 0}} | role: recipient
          """)
  void mistakeIsNamed(String from, String more, String message) {
    assertThatThrownBy(() -> read("send", from, more == null ? "" : more))
        .isInstanceOf(ConfigurationException.class)
        .hasMessageContainingAll("ground.yaml:", message);
  }
}
