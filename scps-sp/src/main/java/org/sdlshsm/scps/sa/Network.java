package org.sdlshsm.scps.sa;

/** The addresses that share their first {@code bits} with {@code base}. */
record Network(Address base, int bits) {
  Network {
    if (bits > 8 * base.length()) {
      throw new IllegalArgumentException(
          "has a prefix of " + bits + " bits; use at most " + 8 * base.length());
    }
  }

  /** An address, or a prefix such as {@code 198.51.100.0/24}. */
  static Network parse(String text) {
    if (!text.matches("[^/]+/\\d{1,3}")) {
      Address host = Address.parse(text);
      return new Network(host, 8 * host.length());
    }
    int slash = text.indexOf('/');
    return new Network(
        Address.parse(text.substring(0, slash)), Integer.parseInt(text.substring(slash + 1)));
  }

  boolean contains(Address address) {
    return address.length() == base.length()
        && address.number().xor(base.number()).bitLength() <= 8 * base.length() - bits;
  }
}
