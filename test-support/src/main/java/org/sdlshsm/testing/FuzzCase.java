package org.sdlshsm.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import com.code_intelligence.jazzer.junit.Lifecycle;
import java.util.Arrays;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * One target for Jazzer, in a class whose name ends in {@code FuzzTest}. An ordinary run replays
 * its seeds and kept findings, and the {@code fuzz} profile mutates them. One instance takes every
 * input, so {@code @BeforeAll} may set it up.
 */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
public abstract class FuzzCase {
  private long tried;
  private long taken;

  /** Inputs to start from. */
  protected abstract Stream<byte[]> seeds();

  /**
   * Gives one input to the parser, and checks the outcome. Whatever this throws is a finding.
   *
   * @return whether the parser took the input, rather than refusing it
   */
  protected abstract boolean takes(byte[] input) throws Exception;

  @MethodSource("seeds")
  @FuzzTest(lifecycle = Lifecycle.PER_TEST)
  final void fuzz(byte[] input) throws Exception {
    tried++;
    taken += takes(input) ? 1 : 0;
  }

  @AfterAll
  final void someInputGotThrough() {
    System.out.printf("%s: %,d inputs, %,d taken%n", getClass().getSimpleName(), tried, taken);
    assertThat(tried == 0 || taken > 0).as("whether the parser took any input").isTrue();
  }

  /** A seed whose first octet chooses among a target's settings. */
  protected static byte[] seed(int choice, byte[] rest) {
    return Octets.join(new byte[] {(byte) choice}, rest);
  }

  protected static int choice(byte[] input) {
    return input.length == 0 ? 0 : input[0] & 0xff;
  }

  /** All but the {@link #choice}. */
  protected static byte[] rest(byte[] input) {
    return Arrays.copyOfRange(input, Math.min(1, input.length), input.length);
  }

  protected static byte[] utf8(String text) {
    return text.getBytes(UTF_8);
  }

  protected static String text(byte[] octets) {
    return new String(octets, UTF_8);
  }
}
