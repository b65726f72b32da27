package org.sdlshsm.ep.pdu;

import java.io.ByteArrayOutputStream;
import java.math.BigInteger;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.sa.Counters;

/** Writes the fields of a data field. */
public final class PduWriter {
  private final ByteArrayOutputStream out = new ByteArrayOutputStream();

  public PduWriter octets(byte[] octets) {
    out.writeBytes(octets);
    return this;
  }

  public PduWriter number(long value, int length, String field) {
    return big(BigInteger.valueOf(value), length, field);
  }

  public PduWriter big(BigInteger value, int length, String field) {
    if (value.signum() < 0 || value.bitLength() > 8 * length) {
      throw new RefusedException(
          "the "
              + field
              + " "
              + value
              + " does not fit in its field of "
              + length
              + " octets; use a smaller one, or widen the field in ep.widths at both ends");
    }
    return octets(Counters.octets(value, length));
  }

  public byte[] toArray() {
    return out.toByteArray();
  }

  Pdu pdu(int tag) {
    return new Pdu(tag, toArray());
  }
}
