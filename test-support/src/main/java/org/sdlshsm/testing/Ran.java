package org.sdlshsm.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.charset.StandardCharsets;

/** How a command ended, and what it wrote. */
public record Ran(int exit, byte[] octets, String err) {
  /** Standard output, as text. */
  public String out() {
    return new String(octets, StandardCharsets.UTF_8);
  }

  /** Fails the test, showing standard error, unless the exit code is {@code expected}. */
  public Ran exited(int expected) {
    assertThat(exit).as("the exit code, after:%n%s", err).isEqualTo(expected);
    return this;
  }
}
