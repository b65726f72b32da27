package org.sdlshsm.operator.gateway.ep;

import java.math.BigDecimal;
import java.time.Duration;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Reads a time in seconds, which may have a fraction. */
public final class Seconds implements ITypeConverter<Duration> {
  Seconds() {}

  @Override
  public Duration convert(String text) {
    if (!text.matches("\\d{1,6}(\\.\\d{1,3})?")) {
      throw new TypeConversionException("'" + text + "' is not seconds; write 30, or 0.5");
    }
    return Duration.ofMillis(new BigDecimal(text).movePointRight(3).longValueExact());
  }
}
