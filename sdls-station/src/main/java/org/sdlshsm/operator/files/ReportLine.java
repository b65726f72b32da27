package org.sdlshsm.operator.files;

import java.math.BigInteger;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import org.sdlshsm.api.Protection;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.Status;
import org.sdlshsm.frame.BadFrame;

/** A frame's line of the report. It is written by hand, since there is one for every frame. */
final class ReportLine {
  private static final List<String> STATUSES = names(Status.values());
  private static final List<String> PROTECTIONS = names(Protection.values());

  private final StringBuilder line = new StringBuilder();
  private final String placeName;

  ReportLine(Format format) {
    this.placeName = format.placeName();
  }

  byte[] of(long number, long place, Result result) {
    start(number, place, result.status());
    result.spi().ifPresent(spi -> field("spi").append(spi));
    result.virtualChannel().ifPresent(vc -> field("vc").append(vc));
    result.map().ifPresent(map -> field("map").append(map));
    result.protection().ifPresent(given -> word("protection", name(PROTECTIONS, given)));
    result.counter().ifPresent(counter -> word("counter", hex(counter)));
    if (result.passed()) {
      field("replay-checked").append(result.replayChecked());
    }
    result.reason().ifPresent(this::reason);
    return end();
  }

  byte[] of(long number, long place, BadFrame fault) {
    start(number, place, fault.status());
    reason(fault.reason());
    return end();
  }

  private void start(long number, long place, Status status) {
    line.setLength(0);
    line.append("{\"frame\":").append(number);
    word("status", name(STATUSES, status));
    field(placeName).append(place);
  }

  private StringBuilder field(String name) {
    return line.append(",\"").append(name).append("\":");
  }

  private void word(String name, String value) {
    field(name).append('"').append(value).append('"');
  }

  private void reason(String text) {
    field("reason").append('"');
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c < ' ' || c > '~') {
        line.append("\\u").append(HexFormat.of().toHexDigits(c));
      } else if (c == '"' || c == '\\') {
        line.append('\\').append(c);
      } else {
        line.append(c);
      }
    }
    line.append('"');
  }

  private byte[] end() {
    return line.append("}\n").toString().getBytes(StandardCharsets.ISO_8859_1);
  }

  private static String hex(BigInteger counter) {
    return counter.bitLength() <= Long.SIZE
        ? Long.toHexString(counter.longValue())
        : counter.toString(16);
  }

  private static List<String> names(Object[] constants) {
    return Arrays.stream(constants).map(Object::toString).toList();
  }

  @SuppressWarnings("EnumOrdinal")
  private static String name(List<String> names, Enum<?> constant) {
    return names.get(constant.ordinal());
  }
}
