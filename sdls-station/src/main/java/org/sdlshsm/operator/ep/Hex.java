package org.sdlshsm.operator.ep;

import java.math.BigInteger;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Reads a counter option, which is always hex. */
final class Hex implements ITypeConverter<BigInteger> {
  @Override
  public BigInteger convert(String text) {
    String digits = text.replaceAll("[\\s:]", "").replaceFirst("^0[xX]", "");
    if (!digits.matches("\\p{XDigit}{1,64}")) {
      throw new TypeConversionException("give up to 64 hex digits");
    }
    return new BigInteger(digits, 16);
  }
}
