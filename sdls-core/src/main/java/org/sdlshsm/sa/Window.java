package org.sdlshsm.sa;

import java.math.BigInteger;
import org.sdlshsm.api.Direction;
import org.sdlshsm.api.Protocol;
import org.sdlshsm.frame.InvalidField;

/**
 * How far past the last accepted value a frame's counter may be. A sender holds its peer's.
 *
 * @param text a positive number, {@code max} or {@code unknown}
 */
public record Window(String text) {
  public static final Window MAX = new Window("max");
  public static final Window UNKNOWN = new Window("unknown");

  public Window {
    InvalidField.require(
        text.matches("max|unknown|[1-9]\\d{0,77}"),
        "window",
        "is '" + text + "'; use a number above 0, or max");
  }

  public static Window of(BigInteger frames) {
    return new Window(frames.toString());
  }

  /** A TM receiver is a ground station and takes any gap. Any other may be a spacecraft. */
  public static Window usual(Protocol protocol, Direction direction) {
    return direction == Direction.SEND && protocol != Protocol.TM ? UNKNOWN : MAX;
  }

  /** The window as a number. An unknown one might be as small as 1. */
  public BigInteger size(SaParameters sa) {
    if (equals(UNKNOWN)) {
      return BigInteger.ONE;
    }
    return equals(MAX) ? sa.largestWindow() : new BigInteger(text).min(sa.largestWindow());
  }

  @Override
  public String toString() {
    return text;
  }
}
