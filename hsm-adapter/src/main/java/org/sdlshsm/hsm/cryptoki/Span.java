package org.sdlshsm.hsm.cryptoki;

import java.util.Arrays;
import java.util.Objects;

/** A run of octets inside an array. */
public record Span(byte[] array, int offset, int length) {
  public Span {
    Objects.checkFromIndexSize(offset, length, array.length);
  }

  public static Span of(byte[] array) {
    return new Span(array, 0, array.length);
  }

  public byte[] toArray() {
    return Arrays.copyOfRange(array, offset, offset + length);
  }
}
