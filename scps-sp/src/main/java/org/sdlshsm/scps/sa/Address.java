package org.sdlshsm.scps.sa;

import java.math.BigInteger;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** An IPv4 or IPv6 address. It is only ever data: nothing looks it up or connects to it. */
public final class Address {
  public static final int IPV4 = 4;
  public static final int IPV6 = 16;

  private static final String OCTET = "(25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)";
  private static final Pattern DOTTED = Pattern.compile(OCTET + "(\\." + OCTET + "){3}");
  private static final Pattern COLONS =
      Pattern.compile("\\[?(\\p{XDigit}{0,4}:[\\p{XDigit}:.]{1,43})]?");

  private final byte[] octets;

  private Address(byte[] octets) {
    this.octets = octets;
  }

  /** Takes the next address, of {@link #IPV4} or {@link #IPV6} octets. */
  public static Address read(ByteBuffer in, int length) {
    if (length != IPV4 && length != IPV6) {
      throw new IllegalArgumentException("no address has " + length + " octets");
    }
    byte[] octets = new byte[length];
    in.get(octets);
    return new Address(octets);
  }

  public static Address parse(String text) {
    Matcher colons = COLONS.matcher(text);
    // Java asks a name server about neither form.
    try {
      if (DOTTED.matcher(text).matches()) {
        return new Address(InetAddress.getByName(text).getAddress());
      }
      if (colons.matches()
          && InetAddress.getByName("[" + colons.group(1) + "]") instanceof Inet6Address six) {
        return new Address(six.getAddress());
      }
    } catch (UnknownHostException e) {
      throw notOne(text);
    }
    throw notOne(text);
  }

  private static IllegalArgumentException notOne(String text) {
    return new IllegalArgumentException(
        "is '"
            + text
            + "'; use an address such as 192.0.2.1 or 2001:db8::1, with no name, leading zeros or"
            + " IPv4 mapping");
  }

  public int length() {
    return octets.length;
  }

  public void write(ByteBuffer out) {
    out.put(octets);
  }

  /** Whether it names one system, as a source must (1.5.2). */
  public boolean isUnicast() {
    return octets.length == IPV4 ? (octets[0] & 0xff) < 224 : octets[0] != (byte) 0xff;
  }

  BigInteger number() {
    return new BigInteger(1, octets);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Address address && Arrays.equals(octets, address.octets);
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(octets);
  }

  @Override
  public String toString() {
    try {
      return InetAddress.getByAddress(octets)
          .getHostAddress()
          .replaceFirst("(^|:)0(:0)+(:|$)", "::");
    } catch (UnknownHostException e) {
      throw new IllegalStateException("an address has a legal length", e);
    }
  }
}
