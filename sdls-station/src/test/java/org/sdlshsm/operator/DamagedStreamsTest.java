package org.sdlshsm.operator;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.api.Status;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Ran;
import org.sdlshsm.testing.TokenKind;

/** Telemetry with steady readings that look like a header, and frames of the wrong length. */
class DamagedStreamsTest {
  private static final int PLAIN = 200;
  private static final int SECURED = PLAIN + 22;
  private static final String NO_FECF =
      "protocol: tm, scid: 42, frame-length: 222, fecf: false, security-associations:"
          + " [{spi: 1, key: 128, channels: [1, 2], algorithm: aes-cmac}]";
  private static final String WITH_FECF =
      "protocol: tm, scid: 42, frame-length: 223, security-associations:"
          + " [{spi: 1, key: 128, channels: [1]}]";
  private static final byte[] MARKER = Octets.hex("1acffc1d");

  @TempDir Path folder;

  /** A bad one has a secondary header of one octet. */
  private static byte[] telemetry(int count, boolean bad) {
    byte[] data = new byte[PLAIN - 6];
    Arrays.fill(data, 1, data.length, (byte) 0x77);
    System.arraycopy(Octets.hex("02a502b10311"), 0, data, 50, 6);
    byte[] frame = Frames.tm(1, data, false);
    frame[2] = (byte) count;
    frame[4] |= (byte) (bad ? 0x80 : 0);
    return frame;
  }

  private static byte[] pass(Set<Integer> bad) {
    return Octets.join(
        IntStream.range(0, 10).mapToObj(n -> telemetry(n, bad.contains(n))).toArray(byte[][]::new));
  }

  private static byte[] without(byte[] stream, int at, int octets) {
    return Octets.join(
        Arrays.copyOf(stream, at), Arrays.copyOfRange(stream, at + octets, stream.length));
  }

  private static Ran run(End end, String command, byte[] input) {
    return end.sdls().stdin(input).run(command, "--link", "l", "--report", "r");
  }

  private static List<Integer> accepted(End end) throws IOException {
    List<String> statuses = end.reported("r", "status");
    List<String> offsets = end.reported("r", "offset");
    return IntStream.range(0, statuses.size())
        .filter(n -> statuses.get(n).equals("accepted"))
        .mapToObj(n -> Integer.valueOf(offsets.get(n)))
        .toList();
  }

  @Test
  void applyRejectsEachBadFrameWhereItStands() throws IOException {
    End sender = End.Pair.create(TokenKind.SOFTHSM, folder, NO_FECF).sender();
    for (Set<Integer> bad :
        List.of(Set.of(0, 1, 2, 3, 4, 5, 6, 7, 8, 9), Set.of(2, 3), Set.of(9))) {
      run(sender, "apply", pass(bad)).exited(1);
      assertThat(sender.reported("r", "status")).hasSize(10);
      assertThat(accepted(sender))
          .isEqualTo(
              IntStream.range(0, 10)
                  .filter(n -> !bad.contains(n))
                  .mapToObj(n -> n * PLAIN)
                  .toList());
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"aos", "uslp"})
  void headersThatAreWhollyOverwrittenCostOnlyTheirFrames(String protocol) throws IOException {
    String link = NO_FECF.replace("tm", protocol).replace("[1, 2]", "[0]");
    End sender = End.Pair.create(TokenKind.SOFTHSM, folder, link).sender();
    byte[] frame =
        protocol.equals("aos")
            ? Frames.aos(0, new byte[PLAIN - 6], false)
            : Frames.uslp(new byte[PLAIN - 7], false);
    // It reads as an idle frame, which would be longer.
    byte[] wrecked = frame.clone();
    Arrays.fill(wrecked, 0, 7, (byte) 0xff);

    run(sender, "apply", Octets.join(frame, wrecked, wrecked, frame, wrecked)).exited(1);

    assertThat(sender.reported("r", "status")).hasSize(5);
    assertThat(accepted(sender)).containsExactly(0, 3 * PLAIN);
  }

  @Test
  void applyStopsWhereOctetsWereLost() throws IOException {
    End sender = End.Pair.create(TokenKind.SOFTHSM, folder, NO_FECF).sender();
    // Losing 56 puts the grid on the readings.
    for (int lost : new int[] {3, 56}) {
      Ran ran = run(sender, "apply", without(pass(Set.of()), 3 * PLAIN + 100, lost)).exited(1);
      assertThat(accepted(sender)).containsExactly(0, PLAIN, 2 * PLAIN);
      assertThat(ran.err()).contains("frame 4 (offset 600): malformed", "Stopped at frame 4");
    }
  }

  @Test
  void processLosesOnlyTheDamagedFrame() throws IOException {
    End.Pair ends = End.Pair.create(TokenKind.SOFTHSM, folder, NO_FECF);
    for (int lost : new int[] {0, 3, 78, 100}) {
      byte[] stream = ends.sender().apply(pass(Set.of()));
      stream[2 * SECURED] ^= (byte) (lost == 0 ? 1 : 0);
      run(ends.receiver(), "process", without(stream, 2 * SECURED + 100, lost)).exited(1);
      assertThat(accepted(ends.receiver())).as("%d octets lost", lost).hasSize(9);
    }
  }

  @Test
  void theGatewayKeepsToTheGridAndClosesAStreamThatLeavesIt() throws IOException {
    End sender =
        End.Pair.create(TokenKind.SOFTHSM, folder, NO_FECF)
            .sender()
            .configure(
                "send",
                "from: 'tcp-listen://127.0.0.1:0', to: 'tcp-listen://127.0.0.1:0', " + NO_FECF);
    try (Running running = Running.start(sender);
        Socket out = Sockets.connect(running.to("l"));
        Socket in = Sockets.connect(running.from("l"))) {
      in.getOutputStream().write(pass(Set.of(2, 3)));
      in.getOutputStream().write(without(pass(Set.of()), PLAIN + 100, 3));

      assertThat(in.getInputStream().read()).isEqualTo(-1);
      byte[] secured = Sockets.read(out, 9 * SECURED);
      assertThat(IntStream.range(0, 9).map(n -> secured[n * SECURED + 2]))
          .containsExactly(0, 1, 4, 5, 6, 7, 8, 9, 0);
      Running.await("all are counted", () -> running.count("l", Status.MALFORMED) == 3);
      assertThat(running.count("l", Status.ACCEPTED)).isEqualTo(9);
    }
  }

  @Test
  void aFrameOfTheWrongLengthIsRefusedForItsLength() throws IOException {
    End.Pair ends = End.Pair.create(TokenKind.SOFTHSM, folder, WITH_FECF);
    byte[] plain = Frames.tm(1, new byte[185], true);
    requireLengthBlamed(ends.sender(), "apply", plain);
    requireLengthBlamed(ends.receiver(), "process", ends.sender().apply(plain));
  }

  private void requireLengthBlamed(End end, String command, byte[] frame) throws IOException {
    byte[] checkOctets = new byte[32];
    Arrays.fill(checkOctets, (byte) 0x55);
    byte[] cut = Arrays.copyOf(frame, frame.length - 9);
    byte[][] wrong = {Octets.join(frame, checkOctets), Octets.join(MARKER, frame), cut};
    Files.writeString(folder.resolve("in"), Frames.lines(wrong));
    end.sdls().run(command, "--link", "l", "--format", "hex", "in", "--report", "r").exited(1);
    assertThat(end.reported("r", "status")).containsOnly("malformed");
    for (int n = 0; n < wrong.length; n++) {
      assertThat(end.reported("r", "reason").get(n))
          .contains("it has " + wrong[n].length + " octets", "need " + frame.length);
    }

    run(end, command, Octets.join(cut, frame)).exited(1);
    assertThat(end.reported("r", "status")).containsExactly("malformed", "accepted");
    assertThat(end.reported("r", "reason").get(0))
        .contains("it has " + cut.length + " octets", "need " + frame.length);
  }
}
