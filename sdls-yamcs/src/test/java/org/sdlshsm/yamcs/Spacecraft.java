package org.sdlshsm.yamcs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.sdlshsm.testing.Octets.hex;
import static org.sdlshsm.testing.Octets.join;

import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.util.Arrays;
import java.util.Random;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Oracle;
import org.yamcs.security.sdls.SdlsSecurityAssociation;
import org.yamcs.security.sdls.SdlsSecurityAssociation.VerificationStatusCode;
import org.yamcs.security.sdls.SecurityAssociationAes256Gcm128;
import org.yamcs.security.sdls.StandardAuthMask;
import org.yamcs.tctm.ccsds.error.AosFrameHeaderErrorCorr;

/** The other end of one SA: Yamcs's own, with its replay check on. */
final class Spacecraft {
  static final int FRAME_LENGTH = 128;

  private static final int SECURITY_HEADER = 14;
  private static final int MAC = 16;
  private static final int FECF = 2;

  private final SdlsSecurityAssociation sa;

  Spacecraft(int keyId, int spi) {
    sa = new SecurityAssociationAes256Gcm128(key(keyId), (short) spi, 10, true);
    sa.setSeqNum(new byte[] {1});
  }

  static byte[] key(int id) {
    return Octets.random(new Random(id), 32);
  }

  /** A Space Packet. */
  static byte[] packet(int length, int fill) {
    byte[] packet = new byte[length];
    Arrays.fill(packet, (byte) fill);
    ByteBuffer.wrap(packet).putInt(0x0001c000).putShort((short) (length - 7));
    return packet;
  }

  /** The data field of a TC frame, whose header has 5 octets, or 6 with a segment header. */
  byte[] openTc(byte[] frame, int header) {
    return open(frame, header, StandardAuthMask.TC(header == 6, sa.securityHdrAuthMask()));
  }

  /** The data field of a USLP frame with a one-octet count. */
  byte[] openUslp(byte[] frame) {
    return open(frame, 8, StandardAuthMask.USLP(8, 0, sa.securityHdrAuthMask()));
  }

  private byte[] open(byte[] frame, int header, byte[] mask) {
    int end = frame.length - FECF;
    byte[] opened = frame.clone();
    assertThat(ByteBuffer.wrap(frame).getChar(end)).isEqualTo((char) Oracle.crc(frame, end));
    assertThat(sa.processSecurity(opened, 0, header, end, mask))
        .isEqualTo(VerificationStatusCode.NoFailure);
    return Arrays.copyOfRange(opened, header + SECURITY_HEADER, end - MAC);
  }

  /** A frame, and the one packet that fills it. */
  record Telemetry(byte[] frame, byte[] packet) {}

  Telemetry tm(int scid, int vc, String secondaryHeader, int fill) {
    String header =
        "%04x0000%s%s"
            .formatted(
                scid << 4 | vc << 1, secondaryHeader.isEmpty() ? "1800" : "9800", secondaryHeader);
    return secure(
        header,
        "",
        StandardAuthMask.TM(secondaryHeader.length() / 2, sa.securityHdrAuthMask()),
        fill);
  }

  Telemetry tm(int fill) {
    return tm(42, 0, "", fill);
  }

  /** With an insert zone of two octets. */
  Telemetry aos(int fill) {
    return secure(
        "4a80 000000 00 abcd",
        "0000",
        StandardAuthMask.AOS(false, 2, sa.securityHdrAuthMask()),
        fill);
  }

  /** On channel 0, with Frame Header Error Control. */
  Telemetry codedAos(int fill) {
    return secure(
        "4a80 000000 00 %04x".formatted(AosFrameHeaderErrorCorr.encode(0x4a80, 0)),
        "0000",
        StandardAuthMask.AOS(true, 0, sa.securityHdrAuthMask()),
        fill);
  }

  Telemetry uslp(int fill) {
    return secure(
        "c002a000 007f 01 00",
        "000000",
        StandardAuthMask.USLP(8, 0, sa.securityHdrAuthMask()),
        fill);
  }

  private Telemetry secure(String header, String dataHeader, byte[] mask, int fill) {
    byte[] front = join(hex(header), new byte[SECURITY_HEADER], hex(dataHeader));
    byte[] packet = packet(FRAME_LENGTH - front.length - MAC - FECF, fill);
    byte[] frame = join(front, packet, new byte[MAC + FECF]);
    try {
      sa.applySecurity(frame, 0, hex(header).length, FRAME_LENGTH - FECF, mask);
    } catch (GeneralSecurityException e) {
      throw new AssertionError(e);
    }
    return new Telemetry(withFecf(frame), packet);
  }

  static byte[] withFecf(byte[] frame) {
    int end = frame.length - FECF;
    ByteBuffer.wrap(frame).putChar(end, (char) Oracle.crc(frame, end));
    return frame;
  }

  /** The IV of a TC frame that has no segment header. */
  static long iv(byte[] frame) {
    return new BigInteger(1, frame, 7, 12).longValueExact();
  }
}
