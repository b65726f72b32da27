package org.sdlshsm.frame;

import java.util.Arrays;
import java.util.Locale;
import java.util.stream.Collectors;

/**
 * How constants are spelt in files, reports and the store: {@code PRE_ACTIVE} as {@code
 * pre-active}.
 */
public final class Names {
  private Names() {}

  public static String of(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  /**
   * The constant with this name, in any case.
   *
   * @throws IllegalArgumentException listing the allowed names
   */
  public static <E extends Enum<E>> E parse(Class<E> type, String name) {
    for (E constant : type.getEnumConstants()) {
      if (of(constant).equalsIgnoreCase(name)) {
        return constant;
      }
    }
    throw new IllegalArgumentException(
        "is '"
            + name
            + "'; use "
            + Arrays.stream(type.getEnumConstants())
                .map(Names::of)
                .collect(Collectors.joining(", ")));
  }
}
