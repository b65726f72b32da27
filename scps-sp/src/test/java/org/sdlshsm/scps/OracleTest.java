package org.sdlshsm.scps;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.Set;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.sdlshsm.scps.protocol.Datagram;
import org.sdlshsm.scps.protocol.Entity;
import org.sdlshsm.scps.protocol.Packet;
import org.sdlshsm.scps.protocol.Refusal;
import org.sdlshsm.scps.protocol.Service;
import org.sdlshsm.scps.sa.Classification;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.TokenKind;

/** Every legal combination agrees with the {@link Peer}, octet for octet, in both directions. */
class OracleTest {
  private static final List<String> LEVELS = List.of("ab", "96", "5a", "3d");

  private final Random random = new Random(7135);

  private record Case(Peer peer, boolean addresses, boolean label, boolean wholeOption) {
    String yaml() {
      return peer.yaml(
          "encapsulate-addresses: %s, label-required: %s, label-standard: %s, classification-range: [unclassified, top-secret]"
              .formatted(addresses, label, wholeOption ? "rfc1108" : "rfc1108-level"));
    }
  }

  @ParameterizedTest
  @EnumSource(TokenKind.class)
  void everyCombinationAgrees(TokenKind kind, @TempDir Path folder) throws Refusal {
    List<Case> cases = cases();
    assertThat(cases).hasSize(272);
    try (Stand.Open open =
        Stand.on(kind, folder).with(cases.stream().map(Case::yaml).toArray(String[]::new)).open()) {
      for (Case next : cases) {
        for (int length :
            List.of(
                0,
                random.nextInt(32),
                random.nextInt(1500),
                random.nextInt(20) == 0 ? Entity.LONGEST_DATA : 16)) {
          check(open.entity(), next, Octets.random(random, length));
        }
      }
    }
  }

  private List<Case> cases() {
    List<Case> cases = new ArrayList<>();
    for (String mode :
        List.of(
            "none 0 true",
            "aes-cbc 16 true",
            "aes-cbc 16 false",
            "aes-ctr 12 true",
            "aes-ctr 12 false",
            "aes-ctr 16 true",
            "aes-ctr 16 false")) {
      String[] cipher = mode.split(" ");
      for (String mac : List.of("none", "aes-cmac", "hmac-sha256", "hmac-sha384", "hmac-sha512")) {
        for (int options = 0;
            options < 8 && !(mac.equals("none") && cipher[0].equals("none"));
            options++) {
          int n = cases.size();
          boolean six = (options & 4) != 0;
          int whole = mac.startsWith("hmac") ? Integer.parseInt(mac.substring(8)) / 8 : 16;
          Peer peer =
              new Peer(
                  six ? "2001:db8::1" : Peer.A,
                  six ? "2001:db8::2:" + n : "198.18." + n / 256 + "." + n % 256,
                  cipher[0],
                  Integer.parseInt(cipher[1]),
                  Boolean.parseBoolean(cipher[2]),
                  mac,
                  mac.equals("none") ? 0 : random.nextInt(8, whole + 1));
          cases.add(new Case(peer, (options & 1) != 0, (options & 2) != 0, random.nextBoolean()));
        }
      }
    }
    return cases;
  }

  private void check(Entity entity, Case sa, byte[] data) throws Refusal {
    Peer peer = sa.peer();
    int protocol = random.nextInt(256);
    int level = random.nextInt(4);
    byte[] label =
        Octets.hex(sa.label() ? (sa.wholeOption() ? "038203" : "01") + LEVELS.get(level) : "");
    byte[] body = peer.body(label, sa.addresses() ? peer.addresses() : new byte[0], data);
    Datagram request =
        new Datagram(
            peer.pair(),
            protocol,
            Set.of(),
            sa.label() ? Classification.values()[level] : null,
            data);

    Packet ours = entity.protect(request);
    assertThat(ours.pdu())
        .as("%s", sa)
        .isEqualTo(peer.pdu(protocol, peer.ivOf(ours.pdu()), ours.timestamp(), body));

    long timestamp = random.nextLong();
    byte[] theirs =
        peer.pdu(
            protocol,
            Octets.random(random, peer.explicit() ? peer.ivLength() : 0),
            timestamp,
            body);
    Datagram indication = entity.unprotect(new Packet(peer.pair(), timestamp, theirs));
    assertThat(indication.data()).as("%s", sa).isEqualTo(data);
    assertThat(indication.protocol()).isEqualTo(protocol);
    assertThat(indication.label()).isEqualTo(request.label());
    assertThat(indication.services().contains(Service.CONFIDENTIALITY))
        .isEqualTo(peer.ivLength() > 0);
    assertThat(indication.services().contains(Service.INTEGRITY)).isEqualTo(peer.icvLength() > 0);
    assertThat(indication.services().contains(Service.AUTHENTICATION)).isEqualTo(sa.addresses());

    if (peer.icvLength() > 0) {
      theirs[random.nextInt(theirs.length)] ^= (byte) (1 << random.nextInt(8));
      assertThatThrownBy(() -> entity.unprotect(new Packet(peer.pair(), timestamp, theirs)))
          .hasMessageStartingWith("unverified");
    }
  }
}
