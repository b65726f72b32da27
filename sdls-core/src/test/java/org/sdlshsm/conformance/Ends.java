package org.sdlshsm.conformance;

import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import org.sdlshsm.Bench;
import org.sdlshsm.Station;
import org.sdlshsm.api.Result;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/** Two stations that share key 128, with a link from the first to the second. */
final class Ends implements AutoCloseable {
  static final byte[] KEY =
      Octets.hex("000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f");

  final Bench near;
  final Bench far;
  private Station sending;
  private Station receiving;

  /** Both links are for spacecraft 0x1b, with these further fields. */
  Ends(Path folder, String fields, String associations) {
    TestTokens tokens = TestTokens.create(TokenKind.SOFTHSM, folder, "near", "far");
    String link = "links: {link: {direction: %s, scid: 0x1b, %s, security-associations: [%s]}}";
    near = new Bench(tokens, "near").configure(link.formatted("send", fields, associations));
    far = new Bench(tokens, "far").configure(link.formatted("receive", fields, associations));
    near.load(Bench.aes(128, KEY.clone()));
    far.load(Bench.aes(128, KEY.clone()));
    sending = near.station();
    receiving = far.station();
  }

  Result apply(byte[] frame) {
    return sending.link("link").apply(frame);
  }

  Result process(byte[] frame) {
    return receiving.link("link").process(frame);
  }

  /** The same plain frame, secured {@code count} times. */
  List<byte[]> secure(byte[] frame, int count) {
    return Stream.generate(() -> apply(frame).frame()).limit(count).toList();
  }

  void restartSender() {
    sending.close();
    sending = near.station();
  }

  void restartReceiver() {
    receiving.close();
    receiving = far.station();
  }

  /** The hex, and then its CRC. */
  static byte[] frame(String hex) {
    return ModelFrame.withCrc(Octets.hex(hex + "0000"));
  }

  static String data(Result result) {
    return HexFormat.of()
        .formatHex(result.frame(), result.dataOffset(), result.dataOffset() + result.dataLength());
  }

  @Override
  public void close() {
    try {
      sending.close();
    } finally {
      receiving.close();
    }
  }
}
