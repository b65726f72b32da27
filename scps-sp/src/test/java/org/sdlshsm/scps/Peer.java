package org.sdlshsm.scps;

import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.sdlshsm.scps.protocol.Packet;
import org.sdlshsm.scps.sa.Address;
import org.sdlshsm.scps.sa.AddressPair;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Oracle;

/**
 * The other end, from the standard's text and Bouncy Castle. It shares no code with the module.
 *
 * @param ivLength 0 without a cipher
 * @param icvLength 0 without integrity
 */
record Peer(
    String source,
    String destination,
    String cipher,
    int ivLength,
    boolean explicit,
    String integrity,
    int icvLength) {
  /** Each algorithm's Key ID is its place here. */
  static final List<String> ALGORITHMS =
      List.of(
          "none", "aes-cbc", "aes-ctr", "aes-cmac", "hmac-sha256", "hmac-sha384", "hmac-sha512");

  static final String A = "192.0.2.1";
  static final String B = "192.0.2.2";
  static final Peer USUAL = new Peer(A, B, "aes-cbc", 16, true, "hmac-sha256", 16);

  static byte[] key(String algorithm) {
    return Octets.random(new Random(ALGORITHMS.indexOf(algorithm)), 32);
  }

  static byte[] octets(String literal) {
    try {
      return InetAddress.getByName(literal).getAddress();
    } catch (UnknownHostException e) {
      throw new UncheckedIOException(e);
    }
  }

  Peer between(String from, String to) {
    return new Peer(from, to, cipher, ivLength, explicit, integrity, icvLength);
  }

  AddressPair pair() {
    return new AddressPair(Address.parse(source), Address.parse(destination));
  }

  /** An item of {@code associations}. */
  String yaml(String more) {
    return "{source: '%s', destination: '%s', cipher: %s, integrity: %s"
            .formatted(source, destination, cipher, integrity)
        + (ivLength == 0
            ? ""
            : ", cipher-key: %d, iv-length: %d, iv-explicit: %s"
                .formatted(ALGORITHMS.indexOf(cipher), ivLength, explicit))
        + (icvLength == 0
            ? ""
            : ", integrity-key: %d, icv-length: %d"
                .formatted(ALGORITHMS.indexOf(integrity), icvLength))
        + (more.isEmpty() ? "}" : ", " + more + "}");
  }

  byte[] addresses() {
    return Octets.join(octets(destination), octets(source));
  }

  /** The protected header and the data. The label is given with its length. */
  byte[] body(byte[] label, byte[] addresses, byte[] data) {
    int pad = 0;
    while (cipher.equals("aes-cbc")
        && (1 + label.length + addresses.length + pad + data.length + icvLength) % 16 != 0) {
      pad++;
    }
    byte[] padding = new byte[pad];
    Arrays.fill(padding, (byte) pad);
    int flags =
        Math.min(icvLength, 1)
            + 2 * Math.min(pad, 1)
            + 4 * Math.min(addresses.length, 1)
            + 8 * Math.min(label.length, 1);
    return Octets.join(new byte[] {(byte) flags}, label, addresses, padding, data);
  }

  /** The IV that a PDU carries, if any. */
  byte[] ivOf(byte[] pdu) {
    return Arrays.copyOfRange(pdu, 1, 1 + (explicit ? ivLength : 0));
  }

  byte[] pdu(int protocol, byte[] sentIv, long timestamp, byte[] body) {
    byte[] clear = Octets.join(new byte[] {(byte) protocol}, sentIv);
    byte[] rest = Octets.join(body, icv(Octets.join(clear, body)));
    byte[] iv = sentIv;
    if (ivLength > 0 && !explicit) {
      byte[] seed =
          Octets.join(
              octets(source),
              octets(destination),
              ByteBuffer.allocate(8).putLong(timestamp).array());
      iv = Arrays.copyOf(Oracle.cmac(key(cipher), seed), cipher.equals("aes-ctr") ? 12 : 16);
    }
    return Octets.join(
        clear,
        switch (cipher) {
          case "aes-cbc" -> Oracle.encryptCbc(key(cipher), iv, rest);
          case "aes-ctr" ->
              Oracle.ctr(
                  key(cipher),
                  iv.length == 16 ? iv : Octets.join(iv, Octets.hex("00000001")),
                  rest);
          default -> rest;
        });
  }

  /** A PDU of protocol 17, under a zero IV or timestamp. */
  Packet packet(byte[] body) {
    return new Packet(pair(), 0, pdu(17, new byte[explicit ? ivLength : 0], 0, body));
  }

  private byte[] icv(byte[] covered) {
    byte[] mac =
        switch (integrity) {
          case "none" -> new byte[0];
          case "aes-cmac" -> Oracle.cmac(key(integrity), covered);
          default -> Oracle.hmac(Integer.parseInt(integrity.substring(8)), key(integrity), covered);
        };
    return Arrays.copyOf(mac, icvLength);
  }
}
