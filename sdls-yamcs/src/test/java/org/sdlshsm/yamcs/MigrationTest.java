package org.sdlshsm.yamcs;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.math.BigInteger;
import java.net.http.HttpResponse;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.keyloader.Keyloader;
import org.sdlshsm.operator.Sdls;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Program;
import org.sdlshsm.yamcs.Spacecraft.Telemetry;

/**
 * Follows docs/yamcs.md, taking its commands and YAML from the page, on a Yamcs process that gets
 * nothing of this project but the one jar.
 */
@Tag("long")
class MigrationTest {
  private static final Pattern BLOCK = Pattern.compile("(?ms)^ *```\\w+\n(.*?)^ *```");
  private static final Pattern CURL = Pattern.compile("curl (-X POST )?localhost:8090(\\S+).*");
  private static final String OWN_SA =
      "encryption: [{spi: %d, class:"
          + " org.yamcs.security.sdls.SecurityAssociationAes256Gcm128Factory, args: {keyFile:"
          + " etc/%s.key}}]";

  private final Spacecraft commanded = new Spacecraft(128, 1);
  private final Spacecraft reporting = new Spacecraft(129, 2);

  @TempDir Path home;
  private Radio radio;

  @Test
  void spacecraftSeesNoChange() throws Exception {
    Iterator<String> guide =
        BLOCK
            .matcher(Files.readString(Program.projectRoot().resolve("docs/yamcs.md")))
            .results()
            .map(block -> block.group(1).stripTrailing().stripIndent())
            .iterator();
    String plugIn = guide.next();
    YamcsProcess.install(home);
    Path etc = home.resolve("etc");
    Files.write(etc.resolve("uplink.key"), Spacecraft.key(128));
    Files.write(etc.resolve("downlink.key"), Spacecraft.key(129));
    // Until step 5 it serves only as the loopback links' superclasses.
    Files.copy(PluginJar.FILE, home.resolve("lib/ext/sdls-yamcs.jar"));

    try (Radio opened = new Radio()) {
      radio = opened;
      configure(OWN_SA.formatted(1, "uplink"), OWN_SA.formatted(2, "downlink"));
      Telemetry last = null;
      List<String> counters;
      try (YamcsProcess yamcs = new YamcsProcess(home)) {
        for (int iv = 0; iv < 12; iv++) {
          last = reporting.tm(iv);
          assertThat(echo(yamcs, last)).isEqualTo(iv);
        }
        counters = curl(yamcs, guide.next());
      }

      run(guide.next());
      Path station = etc.resolve("station.yaml");
      String links =
          guide
              .next()
              .replace("UPLINK_SEQ", counters.get(0))
              .replace("DOWNLINK_SEQ", counters.get(1));
      Files.writeString(station, Files.readString(station).replaceFirst("(?ms)^links:.*", links));
      run(guide.next());
      configure(plugIn, plugIn.replace("spi: 1", "spi: 2"));
      Files.delete(etc.resolve("uplink.key"));
      Files.delete(etc.resolve("downlink.key"));

      try (YamcsProcess yamcs = new YamcsProcess(home)) {
        curl(yamcs, guide.next());
        send(yamcs, last);
        assertThat(echo(yamcs, reporting.tm(20))).isEqualTo(12);
        assertThat(yamcs.log())
            .contains("A frame was rejected (replay)")
            .doesNotContain("SLF4J", "Exception in");
        assertRequestsAreRefused(yamcs);
        assertThat(echo(yamcs, reporting.tm(21))).isEqualTo(13);
        yamcs.kill();
      }
      try (YamcsProcess yamcs = new YamcsProcess(home)) {
        long next =
            new BigInteger(1, seq(yamcs, "/api/sdls/mission/uplink/1/seq")).longValueExact();
        assertThat(next).as("after a crash, within half the window").isBetween(14L, 19L);
      }
    }
  }

  private static void assertRequestsAreRefused(YamcsProcess yamcs) throws Exception {
    Map<String, List<String>> requests =
        Map.of(
            "uplink/1/key", List.of("k".repeat(32), "keyloader"),
            "uplink/1/seq", List.of("{\"seq\": \"AA==\"}", "cannot go back"),
            "uplink/0/spi", List.of("{\"spi\": 9}", "in clear"),
            "downlink/0/spis", List.of("{\"spis\": []}", "unchecked"));
    for (var request : requests.entrySet()) {
      byte[] body = request.getValue().get(0).getBytes(StandardCharsets.UTF_8);
      HttpResponse<String> answer =
          yamcs.request("PUT", "/api/sdls/mission/" + request.getKey(), body);
      assertThat(answer.body()).contains(request.getValue().get(1));
      assertThat(answer.statusCode()).isEqualTo(400);
    }
  }

  private void configure(String uplink, String downlink) throws IOException {
    Files.writeString(
        home.resolve("etc/yamcs.mission.yaml"),
        Ground.resource("migrating.yaml")
            .replace("RADIO", "" + radio.port())
            .replace("UPLINK_SA", uplink.indent(4).strip())
            .replace("DOWNLINK_SA", downlink.indent(4).strip()));
  }

  private void send(YamcsProcess yamcs, Telemetry telemetry) throws Exception {
    radio.send(
        Integer.parseInt(yamcs.field("/api/links/mission/downlink", "detailedStatus")),
        telemetry.frame());
  }

  /** Has a packet go down and come back up as a command, and returns that frame's IV. */
  private long echo(YamcsProcess yamcs, Telemetry telemetry) throws Exception {
    send(yamcs, telemetry);
    byte[] frame = radio.receive();
    assertThat(commanded.openTc(frame, 5)).isEqualTo(telemetry.packet());
    return Spacecraft.iv(frame);
  }

  /** Makes the block's requests, and returns the counters that it reads, in hex. */
  private static List<String> curl(YamcsProcess yamcs, String block) throws Exception {
    List<String> counters = new ArrayList<>();
    for (String line : block.lines().toList()) {
      Matcher curl = CURL.matcher(line);
      assertThat(curl.matches()).as(line).isTrue();
      if (curl.group(1) == null) {
        counters.add(Octets.hex(seq(yamcs, curl.group(2))));
      } else {
        assertThat(yamcs.request("POST", curl.group(2), new byte[0]).statusCode())
            .as(line)
            .isEqualTo(200);
      }
    }
    return counters;
  }

  private static byte[] seq(YamcsProcess yamcs, String path) throws Exception {
    return Base64.getDecoder().decode(yamcs.field(path, "seq"));
  }

  private void run(String block) {
    for (String line : block.lines().toList()) {
      String[] words = line.split(" ");
      Program.java(Map.of("keyloader", Keyloader.class, "sdls", Sdls.class).get(words[0]))
          .in(home.resolve("etc"))
          .run((Object[]) Arrays.copyOfRange(words, 1, words.length))
          .exited(0);
    }
  }
}
