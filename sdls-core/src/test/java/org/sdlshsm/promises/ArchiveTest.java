package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.Bench;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.Status;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.site.Site;

/** Recordings are read under the key of their time, and move nothing. */
class ArchiveTest extends StationCase {
  private static String sa(String algorithm, int key, int sentIv, long first) {
    return Wire.receives(
        "down",
        "spi: 1, channels: [0], key: %d, algorithm: %s, iv-length: %d%s"
            .formatted(key, algorithm, sentIv, Wire.firstIv(first)));
  }

  private static List<byte[]> pass(
      String algorithm, byte[] key, int sentIv, long first, long last) {
    return frames(
        first,
        last,
        number ->
            algorithm.equals("aes-gcm")
                ? Wire.gcm(key, number, sentIv)
                : Wire.ctr(key, number, sentIv));
  }

  /** Receives one pass under key 128, and after a rotation another under key 129. */
  private List<byte[]> record(
      String algorithm, int sentIv, long first, long last, long second, long end) {
    List<byte[]> recording = new ArrayList<>(pass(algorithm, Wire.KEY, sentIv, first, last));
    links(sa(algorithm, 128, sentIv, first)).load(Bench.aes(129, Wire.OTHER_KEY));
    assertThat(once("down", recording)).allMatch(Result::passed);
    try (Site site = links(sa(algorithm, 129, sentIv, second)).site()) {
      site.sync("down", spi -> true);
      site.keys().deactivate(List.of(128));
      List<byte[]> later = pass(algorithm, Wire.OTHER_KEY, sentIv, second, end);
      assertThat(run(site, "down", later)).allMatch(Result::passed);
      recording.addAll(later);
    }
    return recording;
  }

  private List<Result> read(List<byte[]> recording) {
    try (Site site = bench.site()) {
      List<SecurityAssociation> before = site.associations();
      List<Result> results = recording.stream().map(site.archive("down")::read).toList();
      assertThat(site.associations()).isEqualTo(before);
      return results;
    }
  }

  private static void assertRead(List<Result> results, LongStream numbers) {
    assertThat(results).extracting(Result::status).containsOnly(Status.ARCHIVED);
    assertThat(results).noneMatch(Result::replayChecked);
    assertThat(results.stream().map(result -> Wire.number(result.frame())).toList())
        .isEqualTo(numbers.boxed().toList());
  }

  @ParameterizedTest
  @ValueSource(ints = {12, 1})
  void aMacFindsTheKeyAndTheIvFromAnyStart(int sentIv) {
    List<byte[]> recording = record("aes-gcm", sentIv, 1, 600, 1, 300);
    assertRead(
        read(recording),
        LongStream.concat(LongStream.rangeClosed(1, 600), LongStream.rangeClosed(1, 300)));
    assertRead(
        read(List.of(recording.get(550), recording.get(880), recording.get(3))),
        LongStream.of(551, 281, 4));
  }

  @Test
  void withoutAMacTheIvRangesFindTheKey() {
    List<byte[]> recording = record("aes-ctr", 12, 1, 30, 31, 40);
    assertRead(read(recording), LongStream.rangeClosed(1, 40));
    assertRead(read(List.of(recording.get(35), recording.get(3))), LongStream.of(36, 4));
  }

  @Test
  void withoutAMacAShortIvIsFollowedThroughWrapsAndRotations() {
    List<byte[]> recording = record("aes-ctr", 1, 1000, 1599, 1600, 1620);
    assertRead(read(recording), LongStream.rangeClosed(1000, 1620));
    assertRead(read(List.of(recording.get(200))), LongStream.of(1200));
  }

  @Test
  void withoutAMacAnIvThatTwoKeysUsedIsNotGuessed() {
    List<Result> results = read(record("aes-ctr", 12, 1, 10, 1, 3));
    assertRead(results.subList(3, 10), LongStream.rangeClosed(4, 10));
    for (int index : new int[] {0, 2, 10, 12}) {
      assertThat(results.get(index).reason().orElseThrow()).contains("several keys");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"aes-gcm", "aes-ctr"})
  void aDestroyedKeysFramesWaitUntilItIsLoadedAgain(String algorithm) {
    List<byte[]> old = record(algorithm, 12, 1, 5, 6, 9).subList(0, 5);
    try (Site site = bench.site()) {
      site.keys().destroy(List.of(128));
    }
    assertThat(read(old)).noneMatch(Result::passed);
    bench.load(Bench.aes(200, Wire.KEY));
    assertRead(read(old), LongStream.rangeClosed(1, 5));
  }

  @Test
  void anOpenArchiveKeepsUpWithItsLiveLink() {
    List<byte[]> recording = pass("aes-gcm", Wire.KEY, 1, 1, 600);
    try (Site site = links(sa("aes-gcm", 128, 1, 1)).site()) {
      Result first = site.archive("down").read(recording.get(0));
      run(site, "down", recording);
      assertRead(
          List.of(first, site.archive("down").read(recording.get(599))), LongStream.of(1, 600));
    }
  }
}
