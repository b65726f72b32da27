package org.sdlshsm.benchmarks;

import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import javax.crypto.Cipher;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;
import org.sdlshsm.api.Direction;
import org.sdlshsm.frame.Fecf;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Oracle;

/** The kinds of frame that are measured, each with its baseline SA. */
public enum Traffic {
  TM(1115, 6, 14, false),
  TM_FECF(1115, 6, 14, true),
  TC(256, 5, 6, true);

  static final int MAC = 16;
  static final byte[] KEY = Octets.random(new Random(355), 32);

  private static final SecretKeySpec AES = new SecretKeySpec(KEY, "AES");

  final int length;
  private final int header;
  private final int securityHeader;
  private final int tail;

  Traffic(int length, int header, int securityHeader, boolean fecf) {
    this.length = length;
    this.header = header;
    this.securityHeader = securityHeader;
    this.tail = fecf ? Fecf.LENGTH : 0;
  }

  /** A link called {@code l} with SA 1 under key 128, and {@code moreSas}. The window is known. */
  String link(Direction direction, String moreSas) {
    String kind = this == TC ? "protocol: tc" : "protocol: tm, frame-length: " + length;
    return "links: {l: {%s, direction: %s, scid: 42, fecf: %s, security-associations: [{spi: 1, key: 128, channels: [0], window: max}%s]}}\n"
        .formatted(kind, direction, tail > 0, moreSas);
  }

  int dataOffset() {
    return header + securityHeader;
  }

  int dataLength() {
    return length - dataOffset() - MAC - tail;
  }

  byte[] plain() {
    return finish(start(new byte[header + dataLength() + tail]).array());
  }

  private ByteBuffer start(byte[] frame) {
    ByteBuffer octets = ByteBuffer.wrap(frame);
    return this == TC
        ? octets.putShort((short) 42).putShort((short) (frame.length - 1)).put((byte) 0)
        : octets.putShort((short) (42 << 4)).putShort((short) 0).putShort((short) 0x1800);
  }

  private byte[] finish(byte[] frame) {
    if (tail > 0) {
      Fecf.write(frame);
    }
    return frame;
  }

  /** A receiver accepts each frame once, so it is fed by a peer with the key in memory. */
  final class Peer {
    private final byte[] data = new byte[dataLength()];
    private final Cipher gcm;
    private long counter;

    Peer() throws GeneralSecurityException {
      gcm = Cipher.getInstance("AES/GCM/NoPadding");
    }

    /** Overwrites each array with the next secured frame. */
    void refill(List<byte[]> frames) throws GeneralSecurityException {
      for (byte[] frame : frames) {
        ByteBuffer octets = start(frame).putShort((short) 1);
        counter++;
        if (Traffic.this == TC) {
          octets.putInt((int) counter);
          byte[] masked = Arrays.copyOf(frame, dataOffset() + data.length);
          Arrays.fill(masked, 0, header, (byte) 0);
          octets.put(masked.length, Oracle.cmac(KEY, masked));
        } else {
          octets.putInt(0).putLong(counter);
          gcm.init(Cipher.ENCRYPT_MODE, AES, new GCMParameterSpec(8 * MAC, frame, header + 2, 12));
          gcm.updateAAD(ByteBuffer.allocate(dataOffset()).putShort(header, (short) 1));
          gcm.doFinal(data, 0, data.length, frame, dataOffset());
        }
        finish(frame);
      }
    }
  }

  List<byte[]> blanks(int count) {
    return Stream.generate(() -> new byte[length]).limit(count).toList();
  }
}
