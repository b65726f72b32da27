package org.sdlshsm.ep;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.IntFunction;
import org.bouncycastle.crypto.InvalidCipherTextException;
import org.bouncycastle.crypto.Wrapper;
import org.bouncycastle.crypto.engines.AESWrapEngine;
import org.bouncycastle.crypto.params.KeyParameter;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Oracle;

/** Both OTAR profiles under master key 1, as a flight team would write them with Bouncy Castle. */
final class FlightOtar {
  private FlightOtar() {}

  /** The keys of a PDU with the baseline's widths, by Key ID. */
  static Map<Integer, byte[]> open(OtarRoute route, byte[] pdu) {
    ByteBuffer header = ByteBuffer.wrap(pdu);
    assertThat(header.get()).isEqualTo((byte) 1);
    assertThat(header.getShort() & 0xffff).isEqualTo(8 * (pdu.length - 3));
    assertThat(header.getShort()).isEqualTo((short) 1);
    int mac = pdu.length - 16;
    if (route.wraps()) {
      assertThat(pdu).endsWith(Oracle.cmac(Mission.value(2), Arrays.copyOf(pdu, mac)));
    }
    ByteBuffer pairs =
        route.wraps()
            ? ByteBuffer.wrap(pdu, 17, mac - 17)
            : ByteBuffer.wrap(
                Oracle.openGcm(
                    Mission.value(1),
                    Arrays.copyOfRange(pdu, 5, 17),
                    new byte[0],
                    Arrays.copyOfRange(pdu, 17, pdu.length),
                    16));
    Map<Integer, byte[]> keys = new LinkedHashMap<>();
    while (pairs.hasRemaining()) {
      int id = pairs.getShort() & 0xffff;
      byte[] key = new byte[route.wraps() ? 40 : 32];
      pairs.get(key);
      keys.put(id, route.wraps() ? unwrap(key) : key);
    }
    return keys;
  }

  /** A PDU whose counter or IV is {@code serial}, with the tests' value for each ID. */
  static String seal(OtarRoute route, long serial, int... ids) {
    return seal(route, serial, Mission::value, ids);
  }

  static String seal(OtarRoute route, long serial, IntFunction<byte[]> values, int... ids) {
    ByteArrayOutputStream pairs = new ByteArrayOutputStream();
    for (int id : ids) {
      byte[] key = values.apply(id);
      pairs.writeBytes(Octets.hex("%04x".formatted(id)));
      pairs.writeBytes(route.wraps() ? wrapper(true).wrap(key, 0, key.length) : key);
    }
    String head = "01 %04x 0001 %024x".formatted(240 + 8 * pairs.size(), serial);
    if (route.wraps()) {
      return signed(head + Octets.hex(pairs.toByteArray()));
    }
    byte[] iv = Octets.hex("%024x".formatted(serial));
    return head
        + Octets.hex(Oracle.sealGcm(Mission.value(1), iv, new byte[0], pairs.toByteArray(), 16));
  }

  /** The start of a key-wrap PDU, and its MAC. */
  static String signed(String hex) {
    return hex + Octets.hex(Oracle.cmac(Mission.value(2), Octets.hex(hex)));
  }

  static String kcv(byte[] key) {
    return Octets.hex(Oracle.cmac(key, new byte[16])).substring(0, 10);
  }

  private static byte[] unwrap(byte[] wrap) {
    try {
      return wrapper(false).unwrap(wrap, 0, wrap.length);
    } catch (InvalidCipherTextException e) {
      throw new AssertionError("Bouncy Castle refused the wrap", e);
    }
  }

  private static Wrapper wrapper(boolean wrapping) {
    Wrapper wrapper = new AESWrapEngine();
    wrapper.init(wrapping, new KeyParameter(Mission.value(1)));
    return wrapper;
  }
}
