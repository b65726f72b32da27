package org.sdlshsm.keyloader;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.sdlshsm.keyloader.Custody.components;

import java.io.IOException;
import java.math.BigInteger;
import java.nio.charset.StandardCharsets;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.Status;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.custody.Restore;
import org.sdlshsm.ep.Initiator;
import org.sdlshsm.ep.Outbox;
import org.sdlshsm.ep.Recipient;
import org.sdlshsm.keys.KeyTable;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.TokenKind;

/** The rehearsal in docs/recovery.md, and what a restore refuses. */
class RecoveryTest {
  private static final byte[] FRAME = Octets.hex("002a000500ff");
  private static final List<byte[]> TRAFFIC_PARTS = components(3, 32);

  @TempDir Path folder;
  private TokenKind kind = TokenKind.SOFTHSM;
  private String otar = "key-wrap";
  private boolean onPostgres;
  private Custody old;
  private Path backup;

  private List<byte[]> masterParts() {
    return components(2, otar.equals("key-wrap") ? 64 : 32);
  }

  /** A station with the master key. SA 1 has a key from OTAR, and SA 2 one from a ceremony. */
  private Custody station(String name, String role, String direction) throws IOException {
    Custody station = new Custody(kind, folder.resolve(name));
    if (onPostgres) {
      station.usePostgres();
    }
    station.configure(
        """
        role: %s
        otar: {profile: %s}
        links:
          up:
            {protocol: tc, direction: %s, scid: 42, fecf: false, security-associations: [
              {spi: 1, key: 128, channels: [0], algorithm: aes-gcm},
              {spi: 2, key: 200, channels: [1], algorithm: aes-gcm}]}
        """
            .formatted(role, otar, direction));
    return station;
  }

  private Custody ground(String name) throws IOException {
    return withMaster(station(name, "initiator", "send"));
  }

  private Custody withMaster(Custody station) {
    station.run("load --id 1 --type master --components 2", masterParts()).exited(0);
    return station;
  }

  private static void loadTrafficKey(Custody station) {
    station.run("load --id 200 --type aes --components 3 --activate", TRAFFIC_PARTS).exited(0);
  }

  /** Returns the OTAR that it sent. */
  private byte[] runAndBackUp() throws IOException {
    old = ground("old");
    loadTrafficKey(old);
    byte[] pdu;
    try (Site site = old.open()) {
      pdu = new Initiator(site.ep()).otar(1, List.of(128, 129, 130, 131), null).pdu().encode();
      site.keys().activate(List.of(128));
      site.keys().compromise(List.of(130), "a test");
      site.keys().destroy(List.of(131));
      assertThat(iv(send(site, 0))).isEqualTo(1);
    }
    backup = folder.resolve("ground.zip");
    assertThat(old.run("backup " + backup).exited(0).err())
        .contains("needs master key 1", "bring back keys 128-130", "cannot bring back key 200");
    return pdu;
  }

  private static Result send(Site site, int channel) {
    byte[] frame = FRAME.clone();
    frame[2] = (byte) (channel << 2);
    return site.link("up").run(frame, false);
  }

  private static long iv(Result sent) {
    assertThat(sent.status()).isEqualTo(Status.ACCEPTED);
    return new BigInteger(1, sent.frame(), 7, 12).longValueExact();
  }

  private static SecurityAssociation moveTo(Site site, long next) {
    return site.setCounter("up", 1, sa -> sa.position().at(BigInteger.valueOf(next)));
  }

  private static List<String> keys(Custody station) {
    try (Site site = station.open()) {
      assertThat(site.token().keys().labels("sdls1-"))
          .containsExactlyInAnyOrderElementsOf(
              site.store().read(KeyTable::held).stream()
                  .flatMap(key -> key.label().objects().stream())
                  .toList());
      assertThat(site.keys().audit().verify().faults()).isEmpty();
      return site.keys().list().stream().map(key -> key.id() + " " + key.state()).toList();
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {"SOFTHSM|key-wrap", "NSS|key-wrap", "SOFTHSM|baseline, allow-host-transit: true"})
  void aNewTokenTakesOverAndRepeatsNoIv(TokenKind token, String profile) throws IOException {
    kind = token;
    otar = profile;
    byte[] delivery = runAndBackUp();
    try (Site site = old.open()) {
      // The backup knows nothing of these.
      assertThat(iv(send(site, 0))).isEqualTo(2);
      assertThat(iv(send(site, 1))).isEqualTo(1);
    }

    Custody fresh = ground("new");
    // The hash on the record that the custodians have just signed.
    String signed = fresh.records().get(0).replaceFirst("(?s).*>(\\p{XDigit}{64})<.*", "$1");
    assertThat(fresh.run("restore " + backup).exited(0).err())
        .contains("brought back keys 128-130", "key 200 (aes, active", "In doubt: 2 SAs");
    assertThat(keys(fresh))
        .containsExactly(
            "1 active",
            "128 active",
            "129 pre-active",
            "130 compromised",
            "131 destroyed",
            "200 destroyed");
    loadTrafficKey(fresh);

    byte[] frame;
    byte[] nextDelivery;
    try (Site site = fresh.open()) {
      assertThat(send(site, 0).reason().orElseThrow()).contains("in doubt");
      assertThat(send(site, 1).reason().orElseThrow()).contains("in doubt");
      assertThatThrownBy(() -> moveTo(site, 1)).hasMessageContaining("only moves forward");
      moveTo(site, 1000);
      Result sent = send(site, 0);
      assertThat(iv(sent)).isEqualTo(1000);
      assertThatThrownBy(() -> moveTo(site, 2)).isInstanceOf(RefusedException.class);
      frame = sent.frame();
      nextDelivery = new Initiator(site.ep()).otar(1, List.of(140), null).pdu().encode();
    }
    assertThat(fresh.run("restore " + backup).exited(2).err()).contains("would erase");
    assertThat(fresh.run("audit verify --expect " + signed).exited(0).err())
        .contains("took them over");
    assertThat(fresh.audit())
        .contains(
            "OTAR sent", "operation=backup", "sealed by master key 1", "restored from its OTAR");

    try (Site spacecraft = withMaster(station("spacecraft", "recipient", "receive")).open()) {
      Recipient recipient = new Recipient(spacecraft.ep());
      assertThat(recipient.execute(Octets.join(delivery, nextDelivery)))
          .hasSize(2)
          .allMatch(Recipient.Outcome::done);
      spacecraft.keys().activate(List.of(128));
      assertThat(spacecraft.link("up").run(frame, false).frame()).isEqualTo(FRAME);
    }
  }

  private Path altered(String entry, UnaryOperator<String> change) throws IOException {
    Path copy =
        Files.copy(backup, folder.resolve("altered.zip"), StandardCopyOption.REPLACE_EXISTING);
    try (FileSystem zip = FileSystems.newFileSystem(copy)) {
      Path file = zip.getPath(entry);
      Files.writeString(
          file,
          change.apply(Files.readString(file, StandardCharsets.ISO_8859_1)),
          StandardCharsets.ISO_8859_1);
    }
    return copy;
  }

  private static void refuses(Custody station, int exit, Object arguments, String why) {
    assertThat(station.run("restore " + arguments).exited(exit).err()).contains(why);
  }

  @Test
  void refusesABackupThatIsAlteredOrNotThisStations() throws IOException {
    runAndBackUp();
    assertThat(old.run("backup " + backup).exited(2).err()).contains("replaces nothing");
    refuses(old, 2, backup, "would erase");
    refuses(station("spacecraft", "recipient", "receive"), 2, backup, "role is initiator");

    Custody fresh = station("new", "initiator", "send");
    refuses(fresh, 2, backup, "key 1 (check value " + Custody.kcv(Custody.xor(masterParts())));
    refuses(fresh, 2, backup + " --partial", "--unsealed");
    withMaster(fresh);
    refuses(fresh, 2, "station.yaml", "not a whole backup");
    refuses(
        fresh,
        1,
        altered("store.db", text -> text.replace("compromised", "deactivated")),
        "damaged or was altered");
    refuses(
        fresh,
        1,
        altered("manifest.txt", text -> text.replace("created: 2", "created: 3")) + " --unsealed",
        "fails its seal");
    refuses(
        fresh, 2, altered("manifest.txt", text -> text.replace("backup 1", "backup 2")), "upgrade");
    refuses(fresh, 2, altered("seals.txt", text -> ""), "--unsealed");
    fresh.run("generate 128").exited(0);
    refuses(fresh, 2, backup, "in the backup; destroy it");

    assertThat(keys(fresh)).containsExactly("1 pre-active", "128 pre-active");

    fresh.run("destroy 1 128 --force").exited(0);
    assertThat(fresh.run("restore --partial --unsealed " + backup).exited(0).err())
        .contains("key 1 (master", "key 128 (aes");
    assertThat(keys(fresh)).hasSize(6).allMatch(key -> key.endsWith("destroyed"));
    assertThat(fresh.audit()).contains("not sealed");
  }

  @Test
  void aRestoredRecipientTakesNoReplayOfALaterOtar() throws IOException {
    byte[] delivery = runAndBackUp();
    Path early = folder.resolve("spacecraft.zip");
    withMaster(station("spacecraft", "recipient", "receive")).run("backup " + early).exited(0);
    Custody fresh = withMaster(station("spare", "recipient", "receive"));

    assertThat(fresh.run("restore " + early).exited(0).err()).contains("otar-counter");

    try (Site site = fresh.open()) {
      assertThat(new Recipient(site.ep()).execute(delivery).get(0).text()).contains("in doubt");
    }
    assertThat(keys(fresh)).containsExactly("1 pre-active");
  }

  @Test
  void aBackupHoldsNoKeyAndItsStoreIsStaleEvenBesideItsOwnToken() throws IOException {
    runAndBackUp();
    Path store = old.folder.resolve("station.db");
    try (FileSystem zip = FileSystems.newFileSystem(backup)) {
      Files.copy(zip.getPath("store.db"), store, StandardCopyOption.REPLACE_EXISTING);
    }
    byte[] octets = Files.readAllBytes(store);
    for (byte[] key : List.of(Custody.xor(TRAFFIC_PARTS), Custody.xor(masterParts()))) {
      assertThat(Octets.hex(octets) + new String(octets, StandardCharsets.ISO_8859_1))
          .doesNotContain(Octets.hex(key).substring(0, 16));
    }
    try (Site site = old.open()) {
      assertThatThrownBy(() -> send(site, 0)).hasMessageContaining("stale");
    }
  }

  @Test
  void aTokenThatLostOnlyItsStoreGetsItsRecordsBack() throws IOException {
    runAndBackUp();
    old.run("destroy 129").exited(0);
    Files.delete(old.folder.resolve("station.db"));
    refuses(old, 3, backup, "sdls recover");
    try (Site site = old.open()) {
      site.recover();
      site.preload();
    }

    old.run("restore " + backup).exited(0);

    assertThat(keys(old))
        .containsExactly(
            "1 active",
            "128 active",
            "129 destroyed",
            "130 compromised",
            "131 destroyed",
            "200 active");
    try (Site site = old.open()) {
      assertThat(site.associations()).hasSize(2).allMatch(SecurityAssociation::inDoubt);
      assertThat(site.store().read(Outbox::all)).hasSize(1);
    }
  }

  @Test
  void aRestoreThatDiesAtAnyCommitLeavesAllOrNothing() throws IOException {
    runAndBackUp();
    Custody fresh = ground("new");
    AtomicInteger left = new AtomicInteger();
    StationConfig config =
        StationFile.read(fresh.folder.resolve("station.yaml"), Map.of())
            .withCommitter(
                commit -> {
                  if (left.getAndDecrement() <= 0) {
                    throw new StoreException("the process is dead");
                  }
                  commit.run();
                });
    int deaths = 0;
    for (; keys(fresh).equals(List.of("1 pre-active")); deaths++) {
      left.set(Integer.MAX_VALUE);
      try (Site site = Site.open(config)) {
        left.set(deaths);
        Restore.run(site, backup, Set.of());
      } catch (StoreException e) {
        assertThat(e).hasMessageContaining("dead");
      }
    }
    assertThat(deaths).as("one before each key, and one before the commit").isGreaterThan(4);
    assertThat(keys(fresh)).contains("128 active", "129 pre-active", "130 compromised");
  }

  @Test
  @Tag("long")
  void theRehearsalGoesTheSameOnPostgres() throws IOException {
    onPostgres = true;
    aNewTokenTakesOverAndRepeatsNoIv(TokenKind.SOFTHSM, "key-wrap");
    assertThat(old.run("doctor").exited(0).out()).contains("jdbc:postgresql://", "current store");
  }
}
