package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.LongFunction;
import java.util.stream.LongStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.Bench;
import org.sdlshsm.TestStore;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.Status;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.TokenKind;

/** A fresh SoftHSM2 station that holds {@link Wire#KEY} as key 128, and short ways to drive it. */
abstract class StationCase {
  @TempDir Path folder;
  Bench bench;
  final Faults faults = new Faults();

  @BeforeEach
  void makeStation() {
    bench = Bench.create(TokenKind.SOFTHSM, folder, storeKind()).load(Bench.aes(128, Wire.KEY));
  }

  TestStore.Kind storeKind() {
    return TestStore.Kind.usual();
  }

  /** Rewrites the station file with these links. */
  Bench links(String... links) {
    return bench.configure("links:\n" + String.join("", links));
  }

  /** Opens the station with faults behind it, and this many token sessions. */
  Site site(int sessions) {
    StationConfig config = faults.config(bench);
    return Site.open(config.with(config.token().withSessions(sessions)));
  }

  /** Opens this station's token with another store. */
  Site at(TestStore store) {
    try {
      String text = Files.readString(bench.file()).replace(bench.database().yaml(), store.yaml());
      return Site.open(
          StationFile.read(Files.writeString(folder.resolve("elsewhere.yaml"), text), Map.of()));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static Result run(Site site, String link, byte[] frame) {
    return site.link(link).run(frame, false);
  }

  static List<Result> run(Site site, String link, List<byte[]> frames) {
    List<Result> results = new ArrayList<>();
    site.link(link).run(frames, false, results::add);
    return results;
  }

  /** Opens the station for just these frames. */
  List<Result> once(String link, List<byte[]> frames) {
    try (Site site = faults.site(bench)) {
      return run(site, link, frames);
    }
  }

  Result once(String link, byte[] frame) {
    return once(link, List.of(frame)).get(0);
  }

  static long counter(Result result) {
    assertThat(result.status()).as("%s", result).isEqualTo(Status.ACCEPTED);
    return result.counter().orElseThrow().longValueExact();
  }

  static List<byte[]> frames(long first, long last, LongFunction<byte[]> make) {
    return LongStream.rangeClosed(first, last).mapToObj(make).toList();
  }

  static void setCounter(Site site, String link, int spi, long next) {
    site.setCounter(link, spi, sa -> sa.position().at(BigInteger.valueOf(next)));
  }

  /** Destroys a key and loads another value under its ID. */
  static void replace(Site site, int id, byte[] value) {
    site.keys().deactivate(List.of(id));
    site.keys().destroy(List.of(id));
    site.keys().importKeys(List.of(Bench.aes(id, value)), KeyState.ACTIVE);
  }
}
