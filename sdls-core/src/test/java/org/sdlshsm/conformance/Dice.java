package org.sdlshsm.conformance;

import java.util.Random;
import java.util.SplittableRandom;
import org.sdlshsm.testing.Octets;

/** Seeded choices that favour the ends of each range. */
final class Dice {
  private final Random random;

  Dice(long seed) {
    // Random's first values barely differ between neighbouring seeds.
    this.random = new Random(new SplittableRandom(seed).nextLong());
  }

  int between(int least, int most) {
    return switch (random.nextInt(6)) {
      case 0 -> least;
      case 1 -> most;
      default -> least + random.nextInt(most - least + 1);
    };
  }

  int below(int bound) {
    return random.nextInt(bound);
  }

  boolean oneIn(int chances) {
    return random.nextInt(chances) == 0;
  }

  int oneOf(int... values) {
    return values[random.nextInt(values.length)];
  }

  byte[] octets(int length) {
    return Octets.random(random, length);
  }
}
