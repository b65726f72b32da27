package org.sdlshsm.atn.pdu;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.util.regex.Pattern;

/** An entity's identity, or an application's indication. Case counts. */
public record Name(String text) {
  private static final Pattern FORM = Pattern.compile("[A-Za-z0-9][A-Za-z0-9._-]{0,63}");

  /** The indication of Context Management, the application that logs in. */
  public static final Name CMA = new Name("CMA");

  public Name {
    if (!FORM.matcher(text).matches()) {
      throw new IllegalArgumentException(
          "is not a name; use up to 64 of A-Z, a-z, 0-9, '.', '_' and '-', starting with a letter"
              + " or digit");
    }
  }

  /** The name as it enters messages and formulas: its length, then its ASCII. */
  public byte[] octets() {
    return new Encoder().octet(text.length()).fixed(text.getBytes(US_ASCII)).octets();
  }

  @Override
  public String toString() {
    return text;
  }
}
