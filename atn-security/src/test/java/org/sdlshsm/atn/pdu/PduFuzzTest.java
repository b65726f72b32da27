package org.sdlshsm.atn.pdu;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.bouncycastle.asn1.x9.ECNamedCurveTable;
import org.junit.jupiter.api.Test;
import org.sdlshsm.hsm.token.Ecdsa;
import org.sdlshsm.hsm.token.P256Point;
import org.sdlshsm.refusal.RejectedException;
import org.sdlshsm.testing.FuzzCase;

/** A message is refused with a reason, or is the one encoding of what was read from it. */
class PduFuzzTest extends FuzzCase {
  @Override
  protected Stream<byte[]> seeds() {
    return Arrays.stream(Suite.values())
        .flatMap(suite -> messages(suite).map(pdu -> seed(suite.ordinal(), pdu.encode(suite))));
  }

  private static Stream<Pdu> messages(Suite suite) {
    Name name = new Name("A");
    Instant time = Instant.ofEpochMilli(1L << 41);
    byte[] data = {1, 2, 3};
    byte[] value = new byte[suite.length()];
    byte[] tag = new byte[suite.hash().hmac().length()];
    byte[] signature = new byte[Ecdsa.LENGTH];
    P256Point point = P256Point.of(ECNamedCurveTable.getByName("P-256").getG().getEncoded(false));
    List<Body.ApplicationKey> keys = List.of(new Body.ApplicationKey(name, point));
    return Stream.of(
        new Pdu(new Body.LoginRequest(name, name, time, List.of(name, name), data), signature),
        new Pdu(new Body.LoginResponse(true, name, name, value, keys, data), 0, data, tag),
        new Pdu(new Body.StartRequest(name, name, name, data), tag),
        new Pdu(new Body.StartResponse(false, 7, data), tag),
        new Pdu(new Body.Data(true, data), tag),
        new Pdu(new Body.Data(false, data), tag),
        new Pdu(new Body.HandOverRequest(name), new byte[0]),
        new Pdu(new Body.HandOver(time, value, name, name, time), signature));
  }

  @Override
  protected boolean takes(byte[] input) {
    Suite suite = Suite.values()[choice(input) % Suite.values().length];
    try {
      assertThat(Pdu.decode(suite, rest(input)).encode(suite)).isEqualTo(rest(input));
      return true;
    } catch (RejectedException e) {
      assertThat(e.getMessage()).matches("[ -~]{20,250}");
      return false;
    }
  }

  @Test
  void noMessageIsTakenShorterOrLonger() {
    seeds()
        .forEach(
            seed -> {
              for (int length = 0; length <= seed.length + 1; length++) {
                assertThat(takes(Arrays.copyOf(seed, length))).isEqualTo(length == seed.length);
              }
            });
  }
}
