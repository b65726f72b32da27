package org.sdlshsm.atn.pdu;

import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.Objects;

/** Concatenates fields. Each has a fixed length or carries its own, and numbers are big-endian. */
public final class Encoder {
  static final int TIME_LENGTH = 6;

  private final ByteArrayOutputStream out = new ByteArrayOutputStream();

  public Encoder octet(int value) {
    return number(value, 1);
  }

  public Encoder count(int value) {
    return number(value, 2);
  }

  public Encoder name(Name name) {
    return fixed(name.octets());
  }

  public Encoder fixed(byte[] octets) {
    out.writeBytes(octets);
    return this;
  }

  Encoder flag(boolean value) {
    return octet(value ? 1 : 0);
  }

  Encoder time(Instant time) {
    return number(time.toEpochMilli(), TIME_LENGTH);
  }

  Encoder framed(byte[] octets) {
    return number(octets.length, 2).fixed(octets);
  }

  public byte[] octets() {
    return out.toByteArray();
  }

  private Encoder number(long value, int length) {
    Objects.checkIndex(value, 1L << (Byte.SIZE * length));
    out.write(ByteBuffer.allocate(Long.BYTES).putLong(value).array(), Long.BYTES - length, length);
    return this;
  }
}
