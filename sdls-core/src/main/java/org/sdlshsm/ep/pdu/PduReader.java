package org.sdlshsm.ep.pdu;

import java.math.BigInteger;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.sdlshsm.refusal.RejectedException;

/** Reads the fields of a data field. Too few octets or too many reject the PDU. */
public final class PduReader {
  private final Procedure procedure;
  private final byte[] data;
  private int at;

  public PduReader(Procedure procedure, byte[] data) {
    this.procedure = procedure;
    this.data = data;
  }

  public int left() {
    return data.length - at;
  }

  public byte[] octets(int length, String field) {
    if (length < 0 || length > left()) {
      throw fault("ends inside its " + field);
    }
    at += length;
    return Arrays.copyOfRange(data, at - length, at);
  }

  public BigInteger big(int length, String field) {
    return new BigInteger(1, octets(length, field));
  }

  /** A number that must fit in 16 bits, however wide its field. */
  public int number(int length, String field) {
    BigInteger value = big(length, field);
    if (value.bitLength() > 16) {
      throw fault("has a " + field + " above 65535");
    }
    return value.intValue();
  }

  /**
   * The rest of the data as one number of 1 to 32 octets, for fields whose width peers differ on.
   */
  public BigInteger lastNumber(String field) {
    if (left() < 1 || left() > 32) {
      throw fault("has " + left() + " octets for its " + field + ", which takes 1 to 32");
    }
    return big(left(), field);
  }

  /**
   * The rest of the data as items of {@code size} octets: at least one, and at most {@code most}.
   */
  public <T> List<T> list(int size, int most, String items, Supplier<T> item) {
    if (left() == 0 || left() % size != 0) {
      throw fault("has " + left() + " octets for its " + items + ", which take " + size + " each");
    }
    if (left() / size > most) {
      throw new RejectedException(
          procedure
              + " has "
              + left() / size
              + " "
              + items
              + ", and the limit is "
              + most
              + "; send them in several PDUs");
    }
    return Stream.generate(item).limit(left() / size).toList();
  }

  /** Returns {@code value} if all the data has been read. */
  public <T> T end(T value) {
    if (left() > 0) {
      throw fault("has " + left() + " octets too many");
    }
    return value;
  }

  private RejectedException fault(String problem) {
    return new RejectedException(
        procedure
            + " "
            + problem
            + "; check its Length, and that both ends have the same ep.widths");
  }
}
