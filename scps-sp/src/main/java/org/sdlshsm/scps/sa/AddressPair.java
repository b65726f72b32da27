package org.sdlshsm.scps.sa;

import java.nio.ByteBuffer;

/** The index into the SA database (5.1). */
public record AddressPair(Address source, Address destination) {
  public AddressPair {
    if (source.length() != destination.length()) {
      throw new IllegalArgumentException("pairs an IPv4 address with an IPv6 one; use one family");
    }
  }

  /** Reads the destination and then the source (3.4.2.3.2), each of {@code length} octets. */
  public static AddressPair read(ByteBuffer in, int length) {
    Address destination = Address.read(in, length);
    return new AddressPair(Address.read(in, length), destination);
  }

  public void write(ByteBuffer out) {
    destination.write(out);
    source.write(out);
  }

  /** The octets of both addresses. */
  public int length() {
    return 2 * source.length();
  }

  @Override
  public String toString() {
    return source + " to " + destination;
  }
}
