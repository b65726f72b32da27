package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_GENERAL_ERROR;

import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.sdlshsm.Bench;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.Status;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.ep.SecurityLog;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.TokenKind;

/** Promises 4 to 6: what a receiver accepts, and what frames from outside can do to it. */
class ReplayTest extends StationCase {
  private Status offer(String link, long number) {
    return once(link, Wire.gcm(number)).status();
  }

  @Test
  void theMarkIsDurableBeforeAFrameIsReleased() {
    links(Wire.receives("down", Wire.GCM));
    try (Site site = faults.site(bench)) {
      site.link("down")
          .run(
              frames(1, 100, Wire::gcm),
              false,
              result -> {
                assertThat(site.associations().get(0).next().longValueExact())
                    .isGreaterThan(counter(result));
                assertThat(result.replayChecked()).isTrue();
              });
      faults.refuse(Faults.COMMIT);
      List<Result> released = new ArrayList<>();
      assertThatThrownBy(() -> site.link("down").run(List.of(Wire.gcm(9999)), false, released::add))
          .isInstanceOf(StoreException.class);
      assertThat(released).isEmpty();
      faults.mend();
    }
    assertThat(offer("down", 100)).isEqualTo(Status.REPLAY);
    assertThat(offer("down", 101)).isEqualTo(Status.ACCEPTED);
  }

  @Test
  void aFrameTwiceInOneBatchIsDeliveredOnce() {
    links(Wire.receives("down", Wire.GCM));
    assertThat(once("down", List.of(Wire.gcm(1), Wire.gcm(1))))
        .extracting(Result::status)
        .containsExactly(Status.ACCEPTED, Status.REPLAY);
  }

  @Test
  void noEditOrReloadTakesAReceiverBack() {
    links(Wire.receives("down", Wire.GCM));
    once("down", frames(1, 5, Wire::gcm));
    links(Wire.receives("down", Wire.GCM + Wire.firstIv(2)));
    try (Site site = bench.site()) {
      assertThatThrownBy(() -> site.sync("down", spi -> true))
          .hasMessageContaining("delivered frames again");
      assertThatThrownBy(() -> setCounter(site, "down", 1, 5))
          .hasMessageContaining("delivered frames again");
      replace(site, 128, Wire.OTHER_KEY);
      setCounter(site, "down", 1, 1);
      replace(site, 128, Wire.KEY);
      assertThat(run(site, "down", Wire.gcm(5)).status()).isEqualTo(Status.REPLAY);
    }
  }

  @Test
  void aLinkRenamedAndRenamedBackAcceptsNothingAgain() {
    links(Wire.receives("first", Wire.GCM));
    assertThat(offer("first", 1)).isEqualTo(Status.ACCEPTED);
    links(Wire.receives("second", Wire.GCM));
    assertThat(offer("second", 1)).isEqualTo(Status.REPLAY);
    assertThat(offer("second", 2)).isEqualTo(Status.ACCEPTED);
    links(Wire.receives("first", Wire.GCM));
    assertThat(offer("first", 2)).isEqualTo(Status.REPLAY);
    assertThat(offer("first", 3)).isEqualTo(Status.ACCEPTED);
  }

  @Test
  void aWiderSequenceNumberAcceptsNothingAgain() {
    links(Wire.sends("up", Wire.CMAC + ", sn-length: 2"));
    byte[] frame = once("up", Wire.plain(-1)).frame();
    links(Wire.receives("narrow", Wire.CMAC + ", sn-length: 2"));
    assertThat(once("narrow", frame).status()).isEqualTo(Status.ACCEPTED);
    links(Wire.receives("wide", Wire.CMAC + ", sn-length: 4"));
    assertThat(once("wide", frame).status()).isEqualTo(Status.REPLAY);
    links(Wire.sends("wide-up", Wire.CMAC + ", sn-length: 4"));
    byte[] later = once("wide-up", Wire.plain(0)).frame();
    links(Wire.receives("wide", Wire.CMAC + ", sn-length: 4"));
    assertThat(once("wide", later).status()).isEqualTo(Status.ACCEPTED);
  }

  @Test
  void aCorrectedScidIsRemembered() {
    links(Wire.receives("first", Wire.GCM).replace("scid: 42", "scid: 24"));
    assertThat(offer("first", 1)).isEqualTo(Status.INVALID_SPI);
    links(Wire.receives("first", Wire.GCM));
    assertThat(offer("first", 1)).isEqualTo(Status.ACCEPTED);
    links(Wire.receives("second", Wire.GCM));
    assertThat(offer("second", 1)).isEqualTo(Status.REPLAY);
  }

  @Test
  void twoLinksWithOneKeyUnderTwoIdsNeverBothDeliverAFrame() {
    links(Wire.receives("first", Wire.GCM), Wire.receives("second", Wire.GCM.replace("128", "129")))
        .load(Bench.aes(129, Wire.KEY));
    try (Site site = bench.site()) {
      for (int number = 1; number <= 6; number++) {
        List<String> order =
            number % 2 == 0 ? List.of("first", "second") : List.of("second", "first");
        assertThat(run(site, order.get(0), Wire.gcm(number)).status()).isEqualTo(Status.ACCEPTED);
        assertThat(run(site, order.get(1), Wire.gcm(number)).status()).isEqualTo(Status.REPLAY);
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void forgedFramesMoveAndGrowNothing(TokenKind kind) throws IOException {
    bench =
        Bench.create(kind, Files.createDirectory(folder.resolve("own")), storeKind())
            .load(Bench.aes(128, Wire.KEY));
    links(Wire.receives("down", Wire.GCM));
    Random random = new Random(6);
    List<byte[]> forged = frames(2, 3000, number -> Wire.forged(random));
    try (Site site = faults.site(bench)) {
      run(site, "down", List.of(Wire.gcm(1), Wire.gcm(Wire.OTHER_KEY, 2, 12)));
      List<SecurityAssociation> before = site.associations();
      faults.ownCalls().clear();
      assertThat(run(site, "down", forged))
          .extracting(Result::status)
          .containsOnly(Status.BAD_MAC, Status.MALFORMED, Status.INVALID_SPI);
      assertThat(faults.ownCalls()).as("no commit, session or object").containsExactly("decrypt");
      assertThat(site.associations()).isEqualTo(before);
      assertThat(faults.count("login")).isEqualTo(1);
      assertThat(run(site, "down", Wire.gcm(2)).status()).isEqualTo(Status.ACCEPTED);
    }
    try (Site site = bench.site()) {
      assertThat(site.store().read(SecurityLog::entries))
          .hasSizeBetween(1, SecurityLog.FRAME_EVENTS);
    }
  }

  @Test
  void aFailingTokenIsAFaultAndNeverABadMac() {
    links(Wire.receives("down", Wire.GCM));
    try (Site site = faults.site(bench)) {
      faults.answerWith(CKR_GENERAL_ERROR);
      faults.refuse("decrypt");
      assertThatThrownBy(() -> run(site, "down", Wire.gcm(1))).isInstanceOf(TokenException.class);
      faults.mend();
      assertThat(run(site, "down", Wire.gcm(1)).status()).isEqualTo(Status.ACCEPTED);
    }
  }

  @Test
  void nothingLeavesWithoutAnSaAndAnActiveKeyOfItsType() {
    links(
        Wire.sends(
            "up",
            Wire.GCM + ", state: keyed",
            "spi: 2, channels: [1]",
            "spi: 3, key: 7, channels: [2]",
            "spi: 4, key: 129, channels: [3]",
            "spi: 5, key: 1, channels: [4]"));
    try (Site site = bench.site()) {
      site.keys().generate(List.of(129), KeyType.AES, 32, KeyState.PRE_ACTIVE);
      site.keys().generate(List.of(1), KeyType.MASTER, 32, KeyState.ACTIVE);
      for (int vc = 0; vc <= 5; vc++) {
        Result result = run(site, "up", Wire.plain(vc, 0));
        assertThat(result.status()).isEqualTo(Status.INVALID_SPI);
        assertThatThrownBy(result::frame).isInstanceOf(IllegalStateException.class);
      }
    }
  }

  @Test
  void onlyAWellFormedControlFramePassesUnprotected() {
    links(Wire.receives("down", Wire.GCM));
    byte[] disguised = Wire.plain(7);
    disguised[0] = 0x30;
    byte[] elsewhere = Wire.gcm(1);
    elsewhere[2] = 1 << 2;
    assertThat(
            once("down", List.of(Octets.hex("302a000500 00"), disguised, Wire.plain(7), elsewhere)))
        .extracting(Result::status)
        .containsExactly(
            Status.UNPROTECTED, Status.MALFORMED, Status.INVALID_SPI, Status.INVALID_SPI);
  }
}
