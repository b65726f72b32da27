package org.sdlshsm.engine;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.sdlshsm.Bench;
import org.sdlshsm.Link;
import org.sdlshsm.Station;
import org.sdlshsm.api.Status;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Interposer;
import org.sdlshsm.testing.KnownAnswerCalls;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.TokenKind;

/** What a frame costs in token calls. Speed itself is the benchmarks' business. */
class TokenCallsTest {
  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({"SOFTHSM, aes-gcm, encrypt", "NSS, aes-gcm, encrypt", "NSS, aes-cmac, sign"})
  void frameIsOneOperationAndOnlyItsOwnKeyIsOpened(
      TokenKind kind, String algorithm, String operation) {
    Bench bench = Bench.create(kind, folder);
    try (Site site = bench.site()) {
      site.keys()
          .generate(IntStream.range(128, 148).boxed().toList(), KeyType.AES, 32, KeyState.ACTIVE);
    }
    String sas =
        IntStream.range(0, 20)
            .mapToObj(
                vc ->
                    "{spi: %d, key: %d, channels: [%d], algorithm: %s, window: max}"
                        .formatted(1 + vc, 128 + vc, vc, algorithm))
            .collect(Collectors.joining(", "));
    bench.configure(
        "links: {l: {protocol: tc, direction: send, scid: 42, fecf: false, security-associations: ["
            + sas
            + "]}}");
    List<String> calls = Collections.synchronizedList(new ArrayList<>());
    Interposer recorder =
        (method, arguments, real) -> {
          calls.add(KnownAnswerCalls.isUnderWay() ? "test" : method);
          return real.get();
        };
    byte[] frame = Octets.hex("002a000700 010203");

    try (Station station = Bench.station(bench.config(recorder))) {
      Link link = station.link("l");
      assertThat(calls).doesNotContain("copyObject");
      assertThat(link.apply(frame).status()).isEqualTo(Status.ACCEPTED);
      assertThat(calls).containsOnlyOnce("copyObject");

      calls.clear();
      link.apply(Collections.nCopies(500, frame), result -> assertThat(result.passed()).isTrue());
      assertThat(calls).hasSize(500).containsOnly(operation);
    }
  }
}
