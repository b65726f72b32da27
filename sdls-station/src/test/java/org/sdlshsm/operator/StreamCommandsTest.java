package org.sdlshsm.operator;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Oracle;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.Ran;
import org.sdlshsm.testing.TokenKind;

class StreamCommandsTest {
  @TempDir Path folder;

  @ParameterizedTest
  @EnumSource(TokenKind.class)
  void carriesChannelsWhosePlainFramesDifferInLength(TokenKind kind) throws IOException {
    End.Pair ends =
        End.Pair.create(
            kind,
            folder,
            "protocol: tm, scid: 42, frame-length: 100, clear-channels: [7], security-associations:"
                + " [{spi: 1, key: 128, channels: [0]},"
                + " {spi: 2, key: 128, channels: [1], algorithm: aes-cmac}]");
    byte[] data = Octets.random(new Random(2), 62);
    byte[] first = Frames.tm(0, data, true);
    byte[] rest =
        Octets.join(Frames.tm(1, new byte[70], true), Frames.tm(7, new byte[92], true), first);
    Files.write(folder.resolve("in"), Octets.join(first, Frames.tm(3, data, true), rest));
    Files.write(folder.resolve("out"), new byte[9999]);

    Ran sent = ends.sender().sdls().run("apply", "--link", "l", "in", "-o", "out", "--report", "r");

    assertThat(sent.exited(1).err())
        .contains(
            "frame 2 (offset 70): invalid-spi",
            "5 frames: 3 accepted, 1 unprotected, 1 invalid-spi");
    assertThat(ends.sender().reported("r", "vc")).containsExactly("0", "3", "1", "7", "0");
    byte[] secured = Files.readAllBytes(folder.resolve("out"));
    byte[] sealed =
        Oracle.sealGcm(End.KEY, Arrays.copyOfRange(secured, 8, 20), new byte[0], data, 16);
    assertThat(secured).hasSize(400).containsSequence(Arrays.copyOf(sealed, 62));

    Ran received = ends.receiver().sdls().run("process", "--link", "l", "out", "--report", "r");
    assertThat(received.exited(0).octets()).isEqualTo(Octets.join(first, rest));
    assertThat(Files.readAllLines(folder.resolve("r")).get(0))
        .isEqualTo(
            "{\"frame\":1,\"status\":\"accepted\",\"offset\":0,\"spi\":1,\"vc\":0,\"protection\":"
                + "\"authenticated-encryption\",\"counter\":\"1\",\"replay-checked\":true}");
  }

  @Test
  void carriesTruncatedFramesAmongOthers() throws IOException {
    End.Pair ends =
        End.Pair.create(
            TokenKind.SOFTHSM,
            folder,
            "protocol: uslp, scid: 42, truncated-frame-length: 30, security-associations:"
                + " [{spi: 1, key: 128, channels: [0], algorithm: aes-cmac}]");
    byte[] small = Frames.truncated(new byte[4]);
    byte[] plain = Octets.join(small, Frames.uslp(new byte[60_000], true), small, small);
    Ran received =
        ends.receiver().sdls().stdin(ends.sender().apply(plain)).run("process", "--link", "l");
    assertThat(received.exited(0).octets()).isEqualTo(plain);
  }

  @Test
  void reportsEveryFrameInOrderAndExplainsTheFirstFew() throws IOException {
    End.Pair ends = End.Pair.create(folder);
    byte[] one = ends.sender().apply(Frames.tc(1));
    byte[] two = ends.sender().apply(Frames.tc(2));
    byte[] noisy = two.clone();
    noisy[20] ^= 1;
    String text = "\"\n\n" + Frames.lines(one, one, Frames.altered(two, 20), noisy, two) + "0\nx\n";

    Ran ran =
        ends.receiver()
            .sdls()
            .stdin(text)
            .run("process", "--link", "l", "--format", "hex", "--report", "r");

    assertThat(ran.exited(1).out()).isEqualTo(Frames.lines(Frames.tc(1), Frames.tc(2)));
    assertThat(ends.receiver().reported("r", "status"))
        .containsExactly(
            "malformed",
            "accepted",
            "replay",
            "bad-mac",
            "bad-fecf",
            "accepted",
            "malformed",
            "malformed");
    assertThat(ends.receiver().reported("r", "line"))
        .containsExactly("1", "3", "4", "5", "6", "7", "8", "9");
    assertThat(ran.err())
        .contains("frame 3 (line 4): replay", "frame 7 ", "The report has the other reasons")
        .doesNotContain("frame 8 ");
  }

  @Test
  void inspectsAndReadsArchivesWithoutMovingACounter() throws IOException {
    End.Pair ends = End.Pair.create(folder);
    byte[] secured = ends.sender().apply(Frames.run(0, 2));
    Program receiver = ends.receiver().sdls().stdin(secured);

    String json = receiver.run("inspect", "--link", "l", "--json").exited(0).out();
    JsonObject second = JsonParser.parseString(json).getAsJsonArray().get(1).getAsJsonObject();
    assertThat(second.get("iv").getAsString()).isEqualTo("000000000000000000000002");
    assertThat(second.get("spi").toString()).isEqualTo("1");
    assertThat(receiver.run("process", "--link", "l", "--archive").exited(0).err())
        .contains("2 archived");
    assertThat(ends.receiver().next()).isEqualTo(1);

    receiver.run("process", "--link", "l").exited(0);
    assertThat(receiver.run("inspect", "--link", "l").exited(1).out())
        .contains("frame 2: replay", "takes nothing below");
    for (Program end : List.of(receiver, ends.sender().sdls().stdin(secured))) {
      assertThat(end.run("process", "--link", "l", "--archive").exited(0).octets())
          .isEqualTo(Frames.run(0, 2));
    }
    assertThat(receiver.stdin("").run("inspect", "--link", "l", "--json").exited(0).out())
        .isEqualTo("[]\n");
  }

  @Test
  void aWrongCallChangesNothing() throws IOException {
    End sender = End.Pair.create(folder).sender();
    Files.write(folder.resolve("in"), Frames.run(0, 3));
    Files.writeString(folder.resolve("in.hex"), Frames.lines(Frames.tc(0)));
    Files.writeString(folder.resolve("old"), "precious");
    Files.createSymbolicLink(folder.resolve("alias"), folder.resolve("in"));
    Map<String, String> calls = new LinkedHashMap<>();
    calls.put("apply --link nope in -o old", "there is no link 'nope'");
    calls.put("process --link l in -o old", "use 'sdls apply'");
    calls.put("apply --link l missing -o old --report new", "no such file");
    calls.put("apply --link l . -o old", "is a folder");
    calls.put("apply --link l in -o alias", "is the input");
    calls.put("apply --link l in -o a.db", "is the store");
    calls.put("apply --link l in --report a.yaml", "is the station file");
    calls.put("apply --link l in -o new --report ./new", "is the output");
    calls.put("apply --link l in --report -", "both go to standard output");
    calls.put("apply --link l in -o old --report no/such", "cannot write");
    calls.put("apply --link l in -o new --report no/such", "cannot write");
    calls.put("apply --link l in.hex -o old", "add --format hex");
    calls.put("apply --link l -o old --report new", "add --format hex");
    calls.put("apply --link l in --format hex -o old", "use --format raw");
    calls.forEach(
        (call, message) -> {
          Ran ran = sender.sdls().stdin(Frames.lines(Frames.tc(0))).run((Object[]) call.split(" "));
          assertThat(ran.exited(2).err()).as(call).contains(message);
          assertThat(ran.octets()).isEmpty();
          assertThat(folder.resolve("old")).hasContent("precious");
          assertThat(folder.resolve("new")).doesNotExist();
        });
    assertThat(folder.resolve("in")).hasBinaryContent(Frames.run(0, 3));
    assertThat(sender.next()).isEqualTo(1);
  }

  @Test
  void aFullDiskStopsTheRunAtOnce() throws IOException {
    End sender = End.Pair.create(folder).sender();
    ByteArrayOutputStream disk = new ByteArrayOutputStream();
    OutputStream filling =
        new OutputStream() {
          @Override
          public void write(int octet) throws IOException {
            if (disk.size() == 300 * End.SECURED) {
              throw new IOException("No space left on device");
            }
            disk.write(octet);
          }
        };
    ByteArrayOutputStream err = new ByteArrayOutputStream();

    int exit =
        sender.run(
            new ByteArrayInputStream(Frames.run(0, 5000)),
            filling,
            err,
            Set.of(),
            "apply",
            "--link",
            "l");

    assertThat(exit).isEqualTo(3);
    assertThat(err.toString(StandardCharsets.UTF_8)).contains("No space left");
    assertThat(sender.next()).isBetween(301L, 401L);
  }

  @Test
  void showsProgressOnATerminalAndKeepsRawFramesOffIt() throws IOException {
    End sender = End.Pair.create(folder).sender();
    Files.write(folder.resolve("in"), Frames.run(0, 200));
    ByteArrayOutputStream screen = new ByteArrayOutputStream();
    InputStream none = InputStream.nullInputStream();

    assertThat(sender.run(none, screen, screen, Set.of(1, 2), "apply", "--link", "l", "in"))
        .isEqualTo(2);
    assertThat(
            sender.run(
                none, screen, screen, Set.of(1, 2), "apply", "--link", "l", "in", "-o", "out"))
        .isZero();

    assertThat(screen.toString(StandardCharsets.UTF_8))
        .contains("add -o OUT", "100%")
        .endsWith("\r200 frames: 200 accepted\n");
  }
}
