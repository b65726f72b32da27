package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.Bench;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.ep.SecurityLog;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Folders;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/**
 * A corrupt store is refused or does no harm: it repeats no IV, lets nothing be replayed, and costs
 * the token no key.
 */
@Timeout(value = 20, unit = TimeUnit.MINUTES, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class DamagedStoreTest {
  private static final int PAGE = 4096;
  private static final int PAGE_HEADER = 12;

  @TempDir Path folder;
  private final Traffic traffic = new Traffic();
  private final Random random = new Random(Long.getLong("seed", 355));
  private Bench bench;
  private byte[] sound;
  private List<String> labels;

  @BeforeEach
  void useAStation() throws IOException {
    bench = Traffic.station(TestTokens.create(TokenKind.SOFTHSM, folder, "craft"), "craft");
    try (Site site = bench.site()) {
      IntStream.range(0, 7).forEach(frame -> traffic.requireWorking(site));
      labels = site.token().keys().labels("sdls1-");
    }
    sound = Files.readAllBytes(bench.store());
    Folders.copy(bench.tokens.folder(), folder.resolve("sound-tokens"));
  }

  @Test
  void eachKindOfDamageIsRefusedWithTheWayOut() throws IOException {
    assertThat(refusal(sound)).isEmpty();
    assertThat(refusal(new byte[0]).orElseThrow()).contains("is stale", "sdls recover");
    List<byte[]> damaged =
        List.of(
            Octets.random(random, sound.length),
            Arrays.copyOf(sound, sound.length / 2),
            // The receiver's next counter, 7001, is still a number with a bit gone.
            flipped(find("1b59"), 0));
    for (byte[] store : damaged) {
      assertThat(refusal(store).orElseThrow())
          .contains(bench.store().getFileName() + " is damaged", "sdls recover");
    }
  }

  @Test
  void anAuditLogThatLeadsBackToItselfEnds() {
    try (Site site = bench.site()) {
      // Text sorts after every number, and reads as 0.
      site.store().write(tx -> tx.update("UPDATE audit_log SET number = 'x' WHERE number = 1"));
      assertThatThrownBy(() -> site.keys().audit().verify()).hasMessageContaining("is damaged");
    }
  }

  @Test
  @Tag("long")
  void noFlippedBitOrLostPageDoesHarm() throws IOException {
    Map<String, byte[]> damaged = new LinkedHashMap<>();
    for (int start = 0; start < sound.length; start += PAGE) {
      byte[] zeroed = sound.clone();
      Arrays.fill(zeroed, start, start + PAGE, (byte) 0);
      damaged.put("zeros from " + start, zeroed);
      damaged.put("cut at " + start, Arrays.copyOf(sound, start));
    }
    List<String> harms = new ArrayList<>();
    int refused = 0;
    for (Map.Entry<String, byte[]> store : damaged.entrySet()) {
      refused += isRefused(store.getKey(), store.getValue(), harms) ? 1 : 0;
    }
    List<Integer> places = placesInUse();
    for (int at : places) {
      int bit = random.nextInt(8);
      refused += isRefused("bit " + bit + " of " + at, flipped(at, bit), harms) ? 1 : 0;
    }
    System.out.printf("%,d damaged stores, %,d refused%n", damaged.size() + places.size(), refused);
    assertThat(harms).isEmpty();
  }

  private boolean isRefused(String damage, byte[] store, List<String> harms) throws IOException {
    try {
      return refusal(store).isPresent();
    } catch (RuntimeException | AssertionError e) {
      harms.add(damage + ": " + e + " at " + e.getStackTrace()[0]);
      return false;
    }
  }

  /** Each page's header, and some of its other octets that are not zero. */
  private List<Integer> placesInUse() {
    List<Integer> places = new ArrayList<>();
    for (int start = 0; start < sound.length; start += PAGE) {
      IntStream.range(start, start + PAGE_HEADER).forEach(places::add);
      List<Integer> inUse = new ArrayList<>();
      IntStream.range(start + PAGE_HEADER, start + PAGE)
          .filter(at -> sound[at] != 0)
          .forEach(inUse::add);
      Collections.shuffle(inUse, random);
      inUse.stream().limit(Integer.getInteger("flips", 64)).forEach(places::add);
    }
    return places;
  }

  private int find(String text) {
    int at = new String(sound, StandardCharsets.ISO_8859_1).indexOf(text);
    assertThat(at).as("where the store has %s", text).isPositive();
    return at;
  }

  private byte[] flipped(int at, int bit) {
    byte[] store = sound.clone();
    store[at] ^= (byte) (1 << bit);
    return store;
  }

  /** Works the station on this store and the sound token, and returns its first complaint. */
  private Optional<String> refusal(byte[] store) throws IOException {
    Folders.delete(bench.tokens.folder());
    Folders.copy(folder.resolve("sound-tokens"), bench.tokens.folder());
    Files.deleteIfExists(Path.of(bench.store() + "-wal"));
    Files.deleteIfExists(Path.of(bench.store() + "-shm"));
    Files.write(bench.store(), store);
    Traffic after = traffic.copy();
    List<String> complaints = new ArrayList<>();
    try (Token token = Token.open(bench.config().token())) {
      attempt(
          complaints,
          () -> {
            try (Site site = bench.site()) {
              attempt(complaints, () -> after.send(site));
              attempt(complaints, () -> after.receive(site));
              attempt(complaints, () -> Traffic.replayOtar(site));
              attempt(complaints, () -> site.keys().list());
              attempt(complaints, () -> site.keys().audit().verify());
              attempt(complaints, () -> site.store().read(SecurityLog::entries));
            }
          });
      assertThat(token.keys().labels("sdls1-")).containsExactlyInAnyOrderElementsOf(labels);
    }
    return complaints.stream().findFirst();
  }

  private static void attempt(List<String> complaints, Runnable work) {
    try {
      work.run();
    } catch (StoreException | TokenException | ConfigurationException | RefusedException e) {
      complaints.add(e.getMessage());
    }
  }
}
