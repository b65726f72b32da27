package org.sdlshsm.conformance;

import static org.assertj.core.api.Assertions.assertThat;
import static org.sdlshsm.conformance.Ends.frame;
import static org.sdlshsm.testing.Octets.hex;

import java.math.BigInteger;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.api.Protection;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.Status;
import org.sdlshsm.testing.Oracle;

/** Kinds of fault that users have reported against other implementations. */
class FieldReportTest {
  private static final String TC = "protocol: tc";
  private static final String SA = "{spi: 1, key: 128, channels: [1]}";
  private static final String NARROW = "{spi: 1, key: 128, channels: [1], window: 5}";
  private static final byte[] COMMAND = frame("201b040a00 01020304");

  @TempDir Path folder;

  // yamcs/yamcs 1047, nasa/CryptoLib 462
  @Test
  void controlCommandPassesASecuredChannelAndMovesNoCounter() {
    try (Ends ends = new Ends(folder, TC, "{spi: 1, key: 128, channels: [1], window: 1}")) {
      byte[] unlock = frame("301b040700 00");
      for (Result result : List.of(ends.apply(unlock), ends.process(unlock))) {
        assertThat(result.status()).isEqualTo(Status.UNPROTECTED);
        assertThat(result.frame()).isEqualTo(unlock);
      }
      Result first = ends.process(ends.apply(COMMAND).frame());
      assertThat(first.status()).isEqualTo(Status.ACCEPTED);
      assertThat(first.counter()).hasValue(BigInteger.ONE);
    }
  }

  // yamcs/yamcs 1042
  @Test
  void uslpSpiFollowsTheInsertZoneAndTheDataHeaderIsProtected() {
    String link = "protocol: uslp, frame-length: 49, insert-zone: 3";
    try (Ends ends = new Ends(folder, link, "{spi: 0x1234, key: 128, channels: [1]}")) {
      byte[] plain = frame("c001b020 0012 00 aabbcc 000000 01020304");
      byte[] secured = ends.apply(plain).frame();
      byte[] aad = hex("00000020 0000 00 000000 1234" + "00".repeat(12));
      assertThat(secured)
          .isEqualTo(frame("c001b020 0030 00 aabbcc 1234" + sealed(aad, "000000 01020304")));
      assertThat(ends.process(secured).frame()).isEqualTo(plain);
    }
  }

  // yamcs/yamcs 900
  @ParameterizedTest
  @ValueSource(ints = {2, 64})
  void securityHeaderAndDefaultMaskMoveWithTheSecondaryHeader(int length) {
    try (Ends ends = new Ends(folder, "protocol: tm, frame-length: " + (42 + length), SA)) {
      String header = "01b205069800 %02x".formatted(length - 1) + "5a".repeat(length - 1);
      byte[] secured = ends.apply(frame(header + "01020304")).frame();
      byte[] aad = hex("000200000000" + "00".repeat(length) + "0001" + "00".repeat(12));
      assertThat(secured).isEqualTo(frame(header + "0001" + sealed(aad, "01020304")));
      assertThat(ends.process(secured).frame()).isEqualTo(frame(header + "01020304"));
    }
  }

  // nasa/CryptoLib 31
  @ParameterizedTest
  @CsvSource({"true, 201b040b00 c0", "false, 201b040a00"})
  void sameDataComesBackWithAndWithoutASegmentHeader(boolean segmented, String header) {
    try (Ends ends = new Ends(folder, TC + ", segment-header: " + segmented, SA)) {
      Result result = ends.process(ends.apply(frame(header + "01020304")).frame());
      assertThat(Ends.data(result)).isEqualTo("01020304");
    }
  }

  // nasa/fprime 5804
  @Test
  void clearSaCountsOnlyOnItsOwnChannel() {
    try (Ends ends = new Ends(folder, TC, SA + ", {spi: 9, algorithm: none, channels: [2]}")) {
      assertThat(ends.process(frame("201b040c00 0009 01020304")).status())
          .isEqualTo(Status.INVALID_SPI);
      assertThat(ends.process(frame("201b080c00 0009 01020304")).protection())
          .hasValue(Protection.NONE);
    }
  }

  // nasa/fprime 5835
  @Test
  void windowEndsExactlyWhereItIsSet() {
    try (Ends ends = new Ends(folder, TC, NARROW)) {
      List<byte[]> sent = ends.secure(COMMAND, 12);
      assertThat(Stream.of(1, 1, 6, 12, 11).map(n -> ends.process(sent.get(n - 1)).status()))
          .containsExactly(
              Status.ACCEPTED,
              Status.REPLAY,
              Status.ACCEPTED,
              Status.OUTSIDE_WINDOW,
              Status.ACCEPTED);
    }
  }

  // nasa/nos3 826
  @Test
  void lateReceiverIsToldHowToResynchronise() {
    try (Ends ends = new Ends(folder, TC, NARROW)) {
      byte[] late = ends.secure(COMMAND, 26).get(25);
      assertThat(ends.process(late).reason().orElseThrow())
          .contains(
              "0000001a", "00000001", "sdls sa set-counter --link link --spi 1 --next 0000001a");
    }
  }

  // nasa/CryptoLib 96
  @ParameterizedTest
  @CsvSource({"0 1 2", "0 2"})
  void shortenedIvCarries(String arriving) {
    String sa =
        "{spi: 1, key: 128, channels: [1], iv-length: 2, first-iv: 00000000000000000000fffe}";
    try (Ends ends = new Ends(folder, "protocol: tm, frame-length: 32", sa)) {
      List<byte[]> sent = ends.secure(frame("01b205061800 01020304"), 3);
      assertThat(sent.stream().map(frame -> hex(frame).substring(16, 20)))
          .containsExactly("fffe", "ffff", "0000");
      for (String index : arriving.split(" ")) {
        assertThat(Ends.data(ends.process(sent.get(Integer.parseInt(index)))))
            .isEqualTo("01020304");
      }
    }
  }

  // nasa/CryptoLib 544
  @Test
  void frameTooShortForAClearSasMacIsMalformed() {
    try (Ends ends =
        new Ends(folder, TC, "{spi: 9, algorithm: none, mac-length: 16, channels: [1]}")) {
      for (int rest = 0; rest <= 17; rest++) {
        byte[] secured = frame("201b04%02x00 0009".formatted(8 + rest) + "00".repeat(rest));
        assertThat(ends.process(secured).status())
            .isEqualTo(rest <= 16 ? Status.MALFORMED : Status.ACCEPTED);
      }
    }
  }

  // proves-core-reference 499
  @Test
  void restartOfEitherEndStaysInsideTheWindow() {
    try (Ends ends = new Ends(folder, TC, NARROW)) {
      for (Runnable restart :
          List.<Runnable>of(ends::restartSender, ends::restartReceiver, ends::restartSender)) {
        for (byte[] secured : ends.secure(COMMAND, 45)) {
          assertThat(ends.process(secured).status()).isEqualTo(Status.ACCEPTED);
        }
        restart.run();
      }
      assertThat(ends.process(ends.apply(COMMAND).frame()).status()).isEqualTo(Status.ACCEPTED);
    }
  }

  // proves-core-reference 426
  @Test
  void forgedHighCounterDoesNotMoveTheWindow() {
    try (Ends ends = new Ends(folder, TC, SA)) {
      byte[] forged = frame("201b042000 0001 7fffffff 01020304" + "00".repeat(16));
      assertThat(ends.process(forged).status()).isEqualTo(Status.BAD_MAC);
      assertThat(ends.process(ends.apply(COMMAND).frame()).status()).isEqualTo(Status.ACCEPTED);
    }
  }

  /** The first IV, then the data and tag under it. */
  private static String sealed(byte[] aad, String data) {
    String iv = "00".repeat(11) + "01";
    return iv + hex(Oracle.sealGcm(Ends.KEY, hex(iv), aad, hex(data), 16));
  }
}
