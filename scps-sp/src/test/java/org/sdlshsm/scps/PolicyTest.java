package org.sdlshsm.scps;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.sdlshsm.scps.protocol.Datagram;
import org.sdlshsm.scps.protocol.Entity;
import org.sdlshsm.scps.protocol.Packet;
import org.sdlshsm.scps.protocol.Refusal;
import org.sdlshsm.scps.protocol.Service;
import org.sdlshsm.scps.sa.Classification;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.TokenKind;

/** The SA decides, whatever a PDU's flags or a request say. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class PolicyTest {
  private static final Instant EXPIRY = Instant.parse("2031-01-31T00:00:00Z");
  private static final Peer STRICT = new Peer(Peer.A, Peer.B, "none", 0, true, "hmac-sha256", 16);
  private static final Peer CBC = Peer.USUAL.between(Peer.A, "192.0.2.3");
  private static final Peer NO_ICV = new Peer(Peer.A, "192.0.2.4", "aes-cbc", 16, true, "none", 0);
  private static final Peer CTR =
      new Peer(Peer.A, "192.0.2.5", "aes-ctr", 16, true, "aes-cmac", 16);
  private static final Peer GATE = STRICT.between(Peer.A, "192.0.2.6");
  private static final byte[] NONE = {};

  private volatile Instant now;
  private Stand.Open open;
  private Entity entity;

  @BeforeAll
  void open(@TempDir Path folder) {
    open =
        Stand.on(TokenKind.SOFTHSM, folder)
            .with(
                STRICT.yaml(
                    "encapsulate-addresses: true, label-required: true, classification-range:"
                        + " [confidential, secret]"),
                CBC.yaml("cipher-key-expires: 2031-01-31"),
                NO_ICV.yaml(""),
                CTR.yaml("integrity-key-expires: 2031-01-31T01:00:00+01:00, on-expiry: accept"),
                GATE.yaml("source-enclave: 203.0.113.9, destination-enclave: [198.51.100.0/25]"))
            .open(() -> now);
    entity = open.entity();
  }

  @BeforeEach
  void setClock() {
    now = EXPIRY.minusNanos(1);
  }

  @AfterAll
  void close() {
    open.close();
  }

  private String outcome(Packet packet) {
    try {
      return Octets.hex(entity.unprotect(packet).data());
    } catch (Refusal e) {
      return e.why().toString();
    }
  }

  @ParameterizedTest
  @CsvSource({
    "0d 0382035a c0000202 c0000201 cafe, cafe",
    "0f 03820396 c0000202 c0000201 030303 cafe, cafe",
    "0d 0582055a8180 c0000202 c0000201 cafe, cafe",
    "0c 0382035a c0000202 c0000201 cafe, unverified",
    "1d 0382035a c0000202 c0000201 cafe, unverified",
    "0f 0382035a c0000202 c0000201 030203 cafe, unverified",
    "0f 0382035a c0000202 c0000201 00 cafe, unverified",
    "0f 0382035a c0000202 c0000201 0303, unverified",
    "0d 0382035a c0000202 c00002, unverified",
    "0d ff82035a c0000202 c0000201 cafe, unverified",
    "09 0382035a cafe, bad-address",
    "0d 0382035a c0000201 c0000202 cafe, bad-address",
    "0d 0382035a c0000202 c0000209 cafe, bad-address",
    "05 c0000202 c0000201 cafe, bad-label",
    "0d 038203ab c0000202 c0000201 cafe, bad-label",
    "0d 0382033d c0000202 c0000201 cafe, bad-label",
    "0d 03820366 c0000202 c0000201 cafe, bad-label",
    "0d 0382045a c0000202 c0000201 cafe, bad-label",
    "0d 0482045a81 c0000202 c0000201 cafe, bad-label",
    "0d 00 c0000202 c0000201 cafe, bad-label",
    "'', malformed"
  })
  void headerUnderAGoodIcv(String body, String expected) {
    assertThat(outcome(STRICT.packet(Octets.hex(body)))).isEqualTo(expected);
  }

  @Test
  void pduWithoutItsIcvIsRefused() {
    byte[] pdu = Octets.join(Octets.hex("11 0c 0382035a c0000202 c0000201"), new byte[40]);
    assertThat(outcome(new Packet(STRICT.pair(), 0, pdu))).isEqualTo("unverified");
  }

  @Test
  void badPaddingReadsAsABadIcvDoes() {
    Packet badIcv = CBC.packet(CBC.body(NONE, NONE, new byte[5]));
    badIcv.pdu()[badIcv.pdu().length - 1] ^= 1;
    List<Packet> packets =
        List.of(
            badIcv,
            CBC.packet(Arrays.copyOf(Octets.hex("03 0201"), 16)),
            NO_ICV.packet(Arrays.copyOf(Octets.hex("02 0201"), 16)));
    for (Packet packet : packets) {
      assertThatThrownBy(() -> entity.unprotect(packet))
          .hasMessage("unverified: the PDU was altered, or made under other keys or another SA");
    }
  }

  @Test
  void pduThatTheTokenWouldFaultOnNeverReachesIt() {
    assertThat(outcome(new Packet(CBC.pair(), 0, new byte[50]))).isEqualTo("malformed");
    assertThat(outcome(new Packet(CTR.pair(), 0, new byte[0x10000]))).isEqualTo("malformed");
    byte[] lastCounter = new byte[60];
    Arrays.fill(lastCounter, (byte) 0xff);
    assertThat(outcome(new Packet(CTR.pair(), 0, lastCounter))).isEqualTo("malformed");
  }

  @Test
  void expiryStopsTheSenderAndFollowsTheReceiversPolicy() throws Refusal {
    Packet discarded = open.send(CBC);
    Packet accepted = open.send(CTR);
    assertThat(outcome(discarded)).isEqualTo("000000");

    now = EXPIRY;
    assertThatThrownBy(() -> open.send(CBC)).hasMessageStartingWith("expired: key 1");
    assertThatThrownBy(() -> open.send(CTR)).hasMessageStartingWith("expired: key 3");
    assertThat(outcome(discarded)).isEqualTo("expired");
    assertThat(outcome(accepted)).isEqualTo("000000");
  }

  @Test
  void requestMayAskForMoreButGetsNoLess() throws Refusal {
    assertThat(Octets.hex(open.send(STRICT).pdu()))
        .startsWith("110d0382035ac0000202c0000201000000");
    Datagram more =
        new Datagram(
            CBC.pair(), 6, Set.of(Service.AUTHENTICATION), Classification.UNCLASSIFIED, NONE);
    Datagram indication = entity.unprotect(entity.protect(more));
    assertThat(indication.services()).containsExactly(Service.values());
    assertThat(indication.label()).isEqualTo(Classification.UNCLASSIFIED);

    assertThatThrownBy(
            () ->
                entity.protect(
                    new Datagram(STRICT.pair(), 6, Set.of(Service.CONFIDENTIALITY), null, NONE)))
        .hasMessageStartingWith("no-service");
    assertThatThrownBy(
            () ->
                entity.protect(new Datagram(CBC.pair(), 6, Set.of(), Classification.SECRET, NONE)))
        .hasMessageStartingWith("bad-label");
    assertThatThrownBy(
            () ->
                entity.protect(
                    new Datagram(CBC.pair(), 6, Set.of(), null, new byte[Entity.LONGEST_DATA + 1])))
        .hasMessageStartingWith("malformed");
  }

  @Test
  void intermediateSystemsSpeakOnlyForTheirEnclaves() throws Refusal {
    Peer users = GATE.between("203.0.113.9", "198.51.100.127");
    Packet packet = open.send(users);
    assertThat(packet.addresses()).isEqualTo(GATE.pair());
    assertThat(packet.pdu())
        .isEqualTo(GATE.packet(GATE.body(NONE, users.addresses(), new byte[3])).pdu());
    assertThat(entity.unprotect(packet).addresses()).isEqualTo(users.pair());

    for (Peer outside :
        List.of(
            GATE.between(Peer.A, "198.51.100.128"), GATE.between("203.0.113.8", "198.51.100.1"))) {
      assertThatThrownBy(() -> open.send(outside)).hasMessageStartingWith("no-sa");
      assertThat(outcome(GATE.packet(GATE.body(NONE, outside.addresses(), NONE))))
          .isEqualTo("bad-address");
    }
  }
}
