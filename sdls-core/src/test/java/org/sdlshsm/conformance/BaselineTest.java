package org.sdlshsm.conformance;

import static org.assertj.core.api.Assertions.assertThat;
import static org.sdlshsm.conformance.Ends.frame;
import static org.sdlshsm.testing.Octets.hex;

import java.math.BigInteger;
import java.nio.file.Path;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.IntFunction;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.sdlshsm.api.Protection;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.Status;
import org.sdlshsm.testing.Oracle;

/** Whole frames in annex E's baselines, and frames at the edges of what a link takes. */
class BaselineTest {
  private static final String SA = "{spi: 1, key: 128, channels: [1]}";

  @TempDir Path folder;

  @Test
  void tcBaseline() {
    String mac = "3492855a930c2f526b942bdd1531b76f";
    assertThat(hex(Oracle.cmac(Ends.KEY, hex("0000040000 c0 0001 00000001 01020304"))))
        .isEqualTo(mac);
    try (Ends ends = new Ends(folder, "protocol: tc, segment-header: true", SA)) {
      requireBothWays(
          ends, "201b040b00 c0 01020304", "201b042100 c0 0001 00000001 01020304" + mac + "1b66");
    }
  }

  @Test
  void tmBaseline() {
    String iv = "000000000000000000000001";
    String sealed = "14d4bcf8 314f7af01639ef79fd11fb7abc201c2f";
    byte[] aad = hex("000200000000 0002 000000000000000000000000");
    assertThat(Oracle.sealGcm(Ends.KEY, hex(iv), aad, hex("01020304"), 16)).isEqualTo(hex(sealed));
    try (Ends ends =
        new Ends(folder, "protocol: tm, frame-length: 42", "{spi: 2, key: 128, channels: [1]}")) {
      requireBothWays(ends, "01b205061800 01020304", "01b205061800 0002" + iv + sealed + "a5c6");
    }
  }

  private static void requireBothWays(Ends ends, String plain, String secured) {
    assertThat(ends.apply(frame(plain)).frame()).isEqualTo(hex(secured));
    assertThat(ends.process(hex(secured)).frame()).isEqualTo(frame(plain));
  }

  @Test
  void fhecPassesThroughUnchecked() {
    try (Ends ends = new Ends(folder, "protocol: aos, fhec: true, frame-length: 44", SA)) {
      for (String fhec : List.of("4d5c", "94dc")) {
        byte[] plain = frame("46c100012c42" + fhec + "01020304");
        byte[] secured = ends.apply(plain).frame();
        assertThat(hex(secured)).startsWith("46c100012c42" + fhec + "0001");
        assertThat(ends.process(secured).frame()).isEqualTo(plain);
      }
    }
  }

  @Test
  void onlyWellFormedTcControlCommandsPass() {
    try (Ends ends = new Ends(folder, "protocol: tc, segment-header: true", SA)) {
      requireBothEnds(
          ends, Status.UNPROTECTED, "301b040700 00", "301b040900 82007f", "301b240700 00");
      requireBothEnds(
          ends,
          Status.MALFORMED,
          "301b040600",
          "301b040700 01",
          "301b040800 0000",
          "301b040900 82017f",
          "301b040a00 82007f00",
          "101b040700 00");
      requireBothEnds(ends, Status.INVALID_SPI, "301c040700 00");
    }
  }

  @Test
  void onlyShortUslpControlCommandsAndIdleFramesPass() {
    try (Ends ends = new Ends(folder, "protocol: uslp", SA)) {
      requireBothEnds(
          ends,
          Status.UNPROTECTED,
          "c001b020 000a c0 e100",
          "c001b020 0019 c0 e2" + "00".repeat(16),
          "c001b7e0 000a 00 3f55");
      requireBothEnds(
          ends,
          Status.MALFORMED,
          "c001b020 000a c0 e000",
          "c001b020 000a c0 e300",
          "c001b020 001a c0 e2" + "00".repeat(17));
    }
  }

  @Test
  void clearChannelsPassAndUncoveredOnesDoNot() {
    try (Ends ends = new Ends(folder, "protocol: tm, frame-length: 42, clear-channels: [7]", SA)) {
      requireBothEnds(ends, Status.UNPROTECTED, "01be05061800" + "55".repeat(34));
      requireBothEnds(ends, Status.MALFORMED, "01be05061800" + "55".repeat(33));
      // An idle first header pointer exempts nothing.
      requireBothEnds(ends, Status.INVALID_SPI, "01b405061ffe" + "55".repeat(34));
    }
  }

  private static void requireBothEnds(Ends ends, Status status, String... frames) {
    for (String hex : frames) {
      for (Result result : List.of(ends.apply(frame(hex)), ends.process(frame(hex)))) {
        assertThat(result.status()).as("%s: %s", hex, result).isEqualTo(status);
        assertThat(result.replayChecked()).isFalse();
        if (result.passed()) {
          assertThat(result.frame()).isEqualTo(frame(hex));
          assertThat(result.protection()).hasValue(Protection.NONE);
        }
      }
    }
  }

  @ParameterizedTest
  @CsvSource({
    "tc, 1002, 201b%04x00, 0x400, 5",
    "uslp, 65506, c001b020%04x00, 0, 7",
  })
  void frameThatWouldOutgrowItsProtocolCostsNoCounter(
      String protocol, int longest, String header, int channelBits, int headerLength) {
    IntFunction<byte[]> plain =
        length ->
            frame(
                header.formatted(channelBits | (length - 1))
                    + "77".repeat(length - headerLength - 2));
    try (Ends ends = new Ends(folder, "protocol: " + protocol, SA)) {
      assertThat(ends.apply(plain.apply(longest + 1)).status()).isEqualTo(Status.MALFORMED);
      Result result = ends.process(ends.apply(plain.apply(longest)).frame());
      assertThat(result.frame()).isEqualTo(plain.apply(longest));
      assertThat(result.counter()).hasValue(BigInteger.ONE);
    }
  }

  @Test
  void wrongCbcFillIsRefused() {
    try (Ends ends =
        new Ends(folder, "protocol: tc", "{spi: 1, key: 128, channels: [1], algorithm: aes-cbc}")) {
      String iv = "07".repeat(16);
      BiFunction<String, String, Status> verdict =
          (count, block) -> {
            String data = hex(Oracle.encryptCbc(Ends.KEY, hex(iv), hex(block)));
            return ends.process(frame("201b042900 0001" + iv + count + data)).status();
          };
      assertThat(verdict.apply("02", "aa".repeat(14) + "0202")).isEqualTo(Status.ACCEPTED);
      assertThat(
              List.of(
                  verdict.apply("02", "aa".repeat(14) + "0102"),
                  verdict.apply("00", "aa".repeat(16)),
                  verdict.apply("10", "10".repeat(16)),
                  verdict.apply("ff", "ff".repeat(16))))
          .containsOnly(Status.BAD_PADDING);
    }
  }
}
