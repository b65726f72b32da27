package org.sdlshsm.scps;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.keys.ClearKey;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.sa.Associations;
import org.sdlshsm.scps.protocol.Datagram;
import org.sdlshsm.scps.protocol.Discards;
import org.sdlshsm.scps.protocol.Packet;
import org.sdlshsm.scps.protocol.Refusal;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Ran;
import org.sdlshsm.testing.TestPostgres;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/** Keys stop at once, IVs do not repeat, and a flood grows nothing. */
class PromisesTest {
  private static final Peer REBUILT =
      new Peer(Peer.A, Peer.B, "aes-ctr", 12, false, "aes-cmac", 16);
  private static final Peer BACK = REBUILT.between(Peer.B, Peer.A);
  private static final Peer EXPLICIT =
      new Peer(Peer.A, "192.0.2.3", "aes-ctr", 12, true, "aes-cmac", 16);
  private static final Instant NOON = Instant.parse("2030-01-01T12:00:00Z");

  @TempDir Path folder;
  private Stand stand;

  @BeforeEach
  void start() {
    stand =
        Stand.on(TokenKind.SOFTHSM, folder)
            .with(REBUILT.yaml(""), BACK.yaml(""), EXPLICIT.yaml(""));
  }

  @Test
  void keyThatAnotherStationHandleDeactivatesStopsBothWaysAtOnce() throws Refusal {
    try (Stand.Open open = stand.open();
        Site custodian = stand.site()) {
      Packet packet = open.send(EXPLICIT);
      custodian.keys().deactivate(List.of(3));
      assertThatThrownBy(() -> open.send(EXPLICIT))
          .hasMessageContaining("key 3, which is deactivated");
      assertThatThrownBy(() -> open.entity().unprotect(packet)).hasMessageStartingWith("no-key");
    }
  }

  /**
   * Nothing is given back on closing, so a sender that is still open stands for one that crashed.
   */
  @Test
  void noKeystreamRepeatsAmongSendersWhoseClocksStandOrGoBack() throws Refusal {
    List<String> firstBlocks = new ArrayList<>();
    try (Stand.Open first = stand.open(() -> NOON);
        Stand.Open second = stand.open(() -> NOON)) {
      for (int i = 0; i < 100; i++) {
        sendUnderEachSa(first, firstBlocks);
        sendUnderEachSa(second, firstBlocks);
      }
    }
    try (Stand.Open later = stand.open(() -> NOON.minusNanos(20_000))) {
      for (int i = 0; i < 100; i++) {
        sendUnderEachSa(later, firstBlocks);
      }
    }
    assertThat(new HashSet<>(firstBlocks)).hasSize(900);
  }

  /** The data is the same zeros each time, so their ciphertext is the keystream. */
  private static void sendUnderEachSa(Stand.Open open, List<String> keystreams) throws Refusal {
    for (Peer sa : List.of(REBUILT, BACK, EXPLICIT)) {
      byte[] pdu =
          open.entity().protect(new Datagram(sa.pair(), 17, Set.of(), null, new byte[15])).pdu();
      keystreams.add(Octets.hex(Arrays.copyOfRange(pdu, pdu.length - 32, pdu.length - 16)));
    }
  }

  @Test
  void restoredStoreSendsNothingAndThenWaitsForAWordOnTheClock() throws IOException {
    String protect = "protect --source 192.0.2.1 --protocol 17 --destination ";
    stand.run("", "trust-clock").exited(0);
    Path copy = Files.copy(folder.resolve("a.db"), folder.resolve("copy.db"));
    stand.run("00", protect + Peer.B).exited(0);
    Files.move(copy, folder.resolve("a.db"), StandardCopyOption.REPLACE_EXISTING);
    assertThat(stand.run("00", protect + Peer.B).exited(3).err()).contains("is stale");

    try (Site site = stand.site()) {
      site.recover();
    }
    assertThat(stand.run("00", protect + Peer.B).exited(1).err()).contains("scps-sp trust-clock");
    stand.run("00", protect + EXPLICIT.destination()).exited(0);
    stand.run("", "trust-clock").exited(0);
    stand.run("00", protect + Peer.B).exited(0);
  }

  @Test
  void keyIsRefusedOnceItsIvsAreSpent() throws Refusal {
    try (Stand.Open open = stand.open()) {
      open.send(EXPLICIT);
      open.site()
          .store()
          .write(
              tx -> tx.update("UPDATE scps_key SET ivs = ?", BigInteger.valueOf((1L << 32) - 2)));
    }
    try (Stand.Open open = stand.open()) {
      open.send(EXPLICIT);
      open.send(REBUILT);
      assertThatThrownBy(() -> open.send(EXPLICIT)).hasMessageStartingWith("exhausted");
    }
    try (Stand.Open open = stand.open()) {
      assertThatThrownBy(() -> open.send(BACK)).hasMessageStartingWith("exhausted");
    }
  }

  @Test
  void valueServesOneJobUnderAnyKeyId() throws Refusal {
    try (Site site = stand.site()) {
      site.keys()
          .importKeys(
              List.of(new ClearKey(9, KeyType.AES, Peer.key("aes-ctr"), null)), KeyState.ACTIVE);
    }
    String twin =
        "{source: 192.0.2.8, destination: 192.0.2.9, integrity: aes-cmac, integrity-key: 9}";
    try (Stand.Open open = stand.with(EXPLICIT.yaml(""), twin).open()) {
      assertThatThrownBy(() -> open.send(EXPLICIT)).hasMessageContaining("also serves aes-cmac");
    }

    try (Stand.Open open = stand.with(REBUILT.yaml("")).open();
        Site sdls = stand.write(linkUnder(9)).site()) {
      sdls.preload();
      assertThatThrownBy(() -> open.send(REBUILT))
          .hasMessageContaining("also serves SDLS, on link 'up'");
      // Nor does a word on the clock take the key from SDLS.
      stand.with(REBUILT.yaml("")).run("", "trust-clock").exited(0);
      sdls.changeAssociations("up", tx -> Associations.put(tx, Associations.require(tx, "up", 1)));
    }
  }

  @Test
  void sdlsRefusesAValueThatHasOnlyReceivedHere() throws Refusal {
    try (Stand.Open open = stand.open()) {
      open.entity()
          .unprotect(EXPLICIT.packet(EXPLICIT.body(new byte[0], new byte[0], new byte[1])));
      for (int id : new int[] {2, 3}) {
        try (Site sdls = stand.write(linkUnder(id)).site()) {
          assertThatThrownBy(sdls::preload)
              .hasMessageContaining("key " + id + ", whose value SCPS-SP has used");
        }
      }
      try (Site sdls = stand.write(linkUnder(9)).site()) {
        sdls.preload();
        List<ClearKey> twin = List.of(new ClearKey(9, KeyType.AES, Peer.key("aes-ctr"), null));
        assertThatThrownBy(() -> sdls.keys().importKeys(twin, KeyState.ACTIVE))
            .hasMessageContaining("key 9, whose value SCPS-SP has used");
      }
      open.send(EXPLICIT);
    }
  }

  private static String linkUnder(int key) {
    return "links: {up: {protocol: tc, direction: send, scid: 1, security-associations: [{spi: 1,"
        + " key: "
        + key
        + ", channels: [0], window: 9}]}}\n";
  }

  @Test
  @Tag("long")
  void theSameHoldsOnPostgres(@TempDir Path elsewhere) throws Refusal {
    TestPostgres server = TestPostgres.shared();
    String url = server.url(server.newSchema()) + "&password=" + TestPostgres.PASSWORD;
    stand =
        Stand.on(TestTokens.create(TokenKind.SOFTHSM, elsewhere, "a"), "a", url)
            .with(REBUILT.yaml(""), BACK.yaml(""), EXPLICIT.yaml(""));
    floodIsCountedInFewRowsAndAuditedOnce();
    noKeystreamRepeatsAmongSendersWhoseClocksStandOrGoBack();
    stand.run("", "trust-clock").exited(0);
    keyThatAnotherStationHandleDeactivatesStopsBothWaysAtOnce();
  }

  @Test
  void keyThatAnUnusedLinkNamesEarnsAWarning() {

    Ran ran =
        stand
            .write(linkUnder(2) + Stand.section(REBUILT.yaml("")))
            .run("00", "protect --source 192.0.2.1 --destination 192.0.2.2 --protocol 17");
    assertThat(ran.exited(0).err()).contains("key 2 is also named by SA 1 of link 'up'");
  }

  @Test
  void floodIsCountedInFewRowsAndAuditedOnce() {
    for (int run = 0; run < 2; run++) {
      try (Stand.Open open = stand.open()) {
        for (int i = 0; i < 200; i++) {
          for (Peer sender : List.of(EXPLICIT, EXPLICIT.between("203.0.113." + i, Peer.A))) {
            assertThatThrownBy(
                    () -> open.entity().unprotect(new Packet(sender.pair(), 0, new byte[40])))
                .isInstanceOf(Refusal.class);
          }
        }
      }
    }
    try (Site site = stand.site()) {
      assertThat(site.store().read(Discards::entries))
          .map(entry -> entry.cause() + " " + entry.count())
          .containsExactlyInAnyOrder("no-sa 400", "unverified 400");
      assertThat(
              site.store()
                  .<List<String>>read(
                      tx ->
                          tx.list(
                              "SELECT outcome FROM audit_log WHERE operation = 'scps-sp'",
                              row -> row.text("outcome"))))
          .containsExactly("failed", "failed");
      assertThat(site.keys().audit().verify().faults()).isEmpty();
    }
  }
}
