package org.sdlshsm.yamcs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.sdlshsm.testing.Octets.hex;
import static org.sdlshsm.testing.Octets.join;

import java.nio.file.Files;
import java.security.GeneralSecurityException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Test;
import org.sdlshsm.testing.Oracle;
import org.yamcs.http.BadRequestException;
import org.yamcs.protobuf.Event.EventSeverity;
import org.yamcs.tctm.Link.Status;
import org.yamcs.tctm.ccsds.ClcwStreamHelper;
import org.yamcs.tctm.ccsds.Cop1UplinkPacketHandler;
import org.yamcs.yarch.protobuf.Db.Event;

abstract class UplinkCases {
  private static final byte[] FIRST = Spacecraft.packet(20, 1);
  private static final byte[] SECOND = Spacecraft.packet(33, 2);

  private final Ground ground = ServerTest.ground;
  private final Radio radio = ground.radio;

  @Test
  void yamcsOwnSaOpensCommands() throws Exception {
    Spacecraft spacecraft = new Spacecraft(128, 1);
    for (byte[] command : List.of(FIRST, SECOND)) {
      ground.command("tc", command);
      assertThat(spacecraft.openTc(radio.receive(), 5)).isEqualTo(command);
    }
  }

  @Test
  void tcRetransmissionsAreSecuredAnewAndOnlyOnce() throws Exception {
    Spacecraft spacecraft = new Spacecraft(129, 1);
    retransmit("tc_cop", frame -> spacecraft.openTc(frame, 6), new byte[0]);
  }

  @Test
  void uslpRetransmissionsSurviveTheirRewrittenDataHeader() throws Exception {
    retransmit("uslp_cop", new Spacecraft(130, 1)::openUslp, hex("e0"));
  }

  @Test
  void retransmissionIsKnownThoughItsSpiAndIvAreZero() throws Exception {
    Spacecraft spacecraft = new Spacecraft(145, 0);
    retransmit("zero", frame -> spacecraft.openTc(frame, 5), new byte[0]);
  }

  /** The spacecraft opens every copy, so its replay check shows that each has a new IV. */
  private void retransmit(String link, UnaryOperator<byte[]> open, byte[] dataHeader)
      throws Exception {
    startCop(link);
    ground.command(link, FIRST);
    ground.command(link, SECOND);
    assertThat(open.apply(radio.receive())).isEqualTo(join(dataHeader, FIRST));
    assertThat(open.apply(radio.receive())).isEqualTo(join(dataHeader, SECOND));
    askAgainFrom(link, 0);
    assertThat(open.apply(radio.receive())).isEqualTo(join(dataHeader, FIRST));
    assertThat(open.apply(radio.receive())).isEqualTo(join(dataHeader, SECOND));
    askAgainFrom(link, 1);
    assertThat(open.apply(radio.receive())).isEqualTo(join(dataHeader, SECOND));
  }

  @Test
  void retransmissionFollowsAKeyChangeThatDestroysItsKey() throws Exception {
    startCop("rekeyed");
    ground.command("rekeyed", FIRST);
    assertThat(new Spacecraft(131, 1).openTc(radio.receive(), 5)).isEqualTo(FIRST);

    Files.writeString(
        ground.station,
        Files.readString(ground.station)
            .replace("key: 131,", "key: 131, state: keyed,")
            .replace("key: 132, state: keyed,", "key: 132,"));
    ground.beside(
        site -> {
          site.sync("rekeyed", spi -> true);
          site.keys().deactivate(List.of(131));
          site.keys().destroy(List.of(131));
        });
    askAgainFrom("rekeyed", 0);

    assertThat(new Spacecraft(132, 2).openTc(radio.receive(), 5)).isEqualTo(FIRST);
    assertThat(ground.event("sends under SA 2").getMessage()).contains("Yamcs names SPI 1");
  }

  private void startCop(String link) {
    ((Cop1UplinkPacketHandler<?>) ground.uplink(link).getSubLinks().get(0))
        .initiateAD(false)
        .join();
  }

  private static void askAgainFrom(String link, int frame) {
    int retransmit = 1 << 11;
    new ClcwStreamHelper(Ground.INSTANCE, link + "_clcw").sendClcw(retransmit | frame);
  }

  @Test
  void commandsWaitOutAShortOutageInOrder() throws Exception {
    FaultyFactory.removed = true;
    ground.command("tc", FIRST);
    Event held = ground.event("Commands are held");
    ground.command("tc", SECOND);
    assertThat(held.getMessage()).contains("CKR_DEVICE_REMOVED");
    assertThat(held.getSeverity()).isEqualTo(EventSeverity.WARNING);
    radio.assertSilent();

    FaultyFactory.mend();
    Spacecraft spacecraft = new Spacecraft(128, 1);
    assertThat(spacecraft.openTc(radio.receive(), 5)).isEqualTo(FIRST);
    assertThat(spacecraft.openTc(radio.receive(), 5)).isEqualTo(SECOND);
    ground.event("being sent again");
    assertThat(ground.uplink("tc").getLinkStatus()).isEqualTo(Status.OK);
  }

  @Test
  void tokenThatHangsIsReportedLongBeforeTheWaitEnds() throws Exception {
    FaultyFactory.answering = new CompletableFuture<>();
    ground.command("tc", FIRST);
    assertThat(ground.event("Commands are held").getMessage()).contains("600 s", "not answered");

    FaultyFactory.mend();
    assertThat(new Spacecraft(128, 1).openTc(radio.receive(), 5)).isEqualTo(FIRST);
    ground.event("being sent again");
  }

  @Test
  void longOutageDisablesTheLinkAloud() throws Exception {
    FaultyFactory.removed = true;
    assertStops("hasty", "a frame was not sent");
  }

  @Test
  void tokenThatHangsDisablesTheLinkAloud() throws Exception {
    FaultyFactory.answering = new CompletableFuture<>();
    assertStops("hasty", "has not answered within 1 s");
  }

  @Test
  void linkWithoutAnActiveKeyStopsAtOnceAndResumesWhenEnabled() throws Exception {
    assertStops("late", "key " + Ground.LATE_KEY);
    ground.beside(site -> site.keys().activate(List.of(Ground.LATE_KEY)));
    ground.links().enableLink("late");
    ground.command("late", SECOND);
    assertThat(new Spacecraft(Ground.LATE_KEY, 1).openTc(radio.receive(), 5)).isEqualTo(SECOND);
  }

  private void assertStops(String link, String cause) throws Exception {
    ground.links().enableLink(link);
    ground.command(link, FIRST);
    Event alarm = ground.event("Commanding has stopped");
    assertThat(alarm.getSeverity()).isEqualTo(EventSeverity.CRITICAL);
    assertThat(alarm.getSource()).isEqualTo("sdls-hsm");
    assertThat(alarm.getType()).isEqualTo(link);
    assertThat(alarm.getMessage()).contains(cause).endsWith("Then enable the link");
    assertThat(ground.uplink(link).getLinkStatus()).isEqualTo(Status.DISABLED);

    ground.command(link, SECOND);
    assertThat(
            ground.history.stream()
                .filter(entry -> link.equals(entry.getColumn("origin")))
                .map(entry -> entry.<Object>getColumn("Acknowledge_Sent_Status")))
        .contains("NOK")
        .doesNotContain("OK");
    radio.assertSilent();
  }

  @Test
  void reusedBufferNeverResendsAnOldCommand() throws Exception {
    byte[] buffer = join(hex("202a003800"), new byte[14], FIRST, new byte[18]);
    var sa = ground.uplink("direct").getSdls((short) 1);
    sa.applySecurity(buffer, 0, 5, buffer.length - 2, new byte[0]);
    byte[] copy = buffer.clone();
    System.arraycopy(SECOND, 0, buffer, 19, FIRST.length);

    for (byte[] stranger : List.of(buffer, copy)) {
      assertThatThrownBy(() -> sa.applySecurity(stranger, 0, 5, stranger.length - 2, new byte[0]))
          .isInstanceOf(GeneralSecurityException.class)
          .hasMessageContaining("not a frame that was secured here");
    }
  }

  @Test
  void frameThatTheStationLaysOutOtherwiseIsRefusedAndCostsNoCounter() {
    var link = ground.uplink("direct");
    byte[] before = link.getSdls((short) 1).getSeqNum();
    record Case(int spi, String header, String cause) {}
    for (Case one :
        List.of(
            new Case(2, "202a003800", "has other lengths"),
            new Case(1, "202a003900c0", "Security Header at octet 6"),
            new Case(1, "202a143800", "would leave unprotected"),
            new Case(1, "202a183800", "no operational SA covers channel 6"))) {
      byte[] buffer = join(hex(one.header()), new byte[14], FIRST, new byte[16]);
      int header = one.header().length() / 2;
      assertThatThrownBy(
              () ->
                  link.getSdls((short) one.spi())
                      .applySecurity(buffer, 0, header, buffer.length, new byte[0]))
          .isInstanceOf(GeneralSecurityException.class)
          .hasMessageContaining(one.cause());
    }
    assertThat(link.getSdls((short) 1).getSeqNum()).isEqualTo(before);
  }

  @Test
  void algorithmThatYamcsLacksWorksToo() throws Exception {
    ground.command("signed", FIRST);
    byte[] secured = join(hex("0001 00000001"), FIRST);
    byte[] mac = Oracle.cmac(Spacecraft.key(142), join(new byte[5], secured));
    assertThat(radio.receive())
        .isEqualTo(Spacecraft.withFecf(join(hex("202a003000"), secured, mac, new byte[2])));
  }

  @Test
  void unknownSpiCannotTurnSecurityOff() throws Exception {
    assertThatThrownBy(() -> ground.uplink("tc").setSpi(0, (short) 9))
        .isInstanceOf(BadRequestException.class)
        .hasMessageContaining("in clear");
    ground.uplink("tc").setSpi(0, (short) 1);
    ground.command("tc", FIRST);
    assertThat(new Spacecraft(128, 1).openTc(radio.receive(), 5)).isEqualTo(FIRST);
  }
}
