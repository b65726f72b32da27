package org.sdlshsm.scps;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.scps.protocol.Datagram;
import org.sdlshsm.scps.protocol.Packet;
import org.sdlshsm.scps.protocol.Refusal;
import org.sdlshsm.scps.sa.Classification;
import org.sdlshsm.testing.FuzzCase;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.TokenKind;

/**
 * Any octets are delivered or refused, and never upset the token. An input is tried as a whole PDU,
 * and again as a header and data under a good ICV, which takes it into the parser.
 */
class PduFuzzTest extends FuzzCase {
  private static final List<Peer> SAS =
      List.of(
          Peer.USUAL,
          new Peer(Peer.A, "192.0.2.3", "aes-ctr", 16, true, "none", 0),
          new Peer("2001:db8::1", "2001:db8::2", "aes-ctr", 12, false, "aes-cmac", 8),
          new Peer(Peer.A, "192.0.2.4", "none", 0, true, "hmac-sha512", 64));

  private Stand.Open open;

  @BeforeAll
  void open(@TempDir Path folder) {
    String policy =
        "encapsulate-addresses: true, label-required: true, classification-range: [confidential,"
            + " secret]";
    open =
        Stand.on(TokenKind.SOFTHSM, folder)
            .with(SAS.stream().map(sa -> sa.yaml(policy)).toArray(String[]::new))
            .open();
  }

  @AfterAll
  void close() {
    open.close();
  }

  @Override
  protected Stream<byte[]> seeds() {
    return SAS.stream()
        .map(
            sa ->
                seed(
                    SAS.indexOf(sa),
                    sa.body(Octets.hex("0482045a80"), sa.addresses(), utf8("data"))));
  }

  @Override
  protected boolean takes(byte[] input) {
    Peer sa = SAS.get(choice(input) % SAS.size());
    byte[] rest = rest(input);
    assertThat(
            delivered(new Packet(sa.pair(), choice(input), rest))
                .filter(forged -> sa.icvLength() > 0))
        .isEmpty();

    byte[] body = sa.equals(Peer.USUAL) ? Arrays.copyOf(rest, rest.length & -16) : rest;
    Optional<Datagram> delivered = delivered(sa.packet(body));
    delivered.ifPresent(
        datagram -> {
          assertThat(body[0] & ~2).isEqualTo(sa.icvLength() > 0 ? 0x0d : 0x0c);
          assertThat(datagram.label()).isIn(Classification.CONFIDENTIAL, Classification.SECRET);
          assertThat(Octets.hex(body))
              .contains(Octets.hex(sa.addresses()))
              .endsWith(Octets.hex(datagram.data()));
        });
    return delivered.isPresent();
  }

  private Optional<Datagram> delivered(Packet packet) {
    try {
      return Optional.of(open.entity().unprotect(packet));
    } catch (Refusal e) {
      return Optional.empty();
    }
  }
}
