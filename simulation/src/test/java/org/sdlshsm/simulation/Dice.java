package org.sdlshsm.simulation;

import java.util.Collection;
import java.util.List;
import java.util.Random;
import org.sdlshsm.testing.Octets;

/** One mission's random choices. Most lean towards what can work, and none keeps to it. */
final class Dice {
  /** Thrown by an operation that has nothing to work on yet. */
  static final class NothingToChoose extends RuntimeException {
    private static final long serialVersionUID = 1L;

    NothingToChoose() {
      super(null, null, false, false);
    }
  }

  private final Random random;
  private final Mission mission;
  private final boolean postgres;
  private final int gatewayPercent;
  private final int lostRecordsPercent;
  private final int lossPercent;
  private final int spacecraftPercent;

  Dice(Random random, Mission mission, boolean postgres) {
    this.postgres = postgres;
    this.random = random;
    this.mission = mission;
    this.gatewayPercent = oneOf(10, 100, 100, 100, 100);
    this.lostRecordsPercent = oneOf(0, 0, 25, 100);
    this.lossPercent = oneOf(5, 20, 40);
    this.spacecraftPercent = oneOf(0, 0, 25);
  }

  /** For looking at only. */
  Mission mission() {
    return mission;
  }

  /**
   * Most missions soon start one. It runs a command several times faster than one opens a station.
   */
  boolean favoursGateway() {
    return percent(gatewayPercent);
  }

  /** Most missions lose records seldom or never, or no long run of directives would get through. */
  void requireALoss() {
    require(percent(lostRecordsPercent));
  }

  boolean hasPostgres() {
    return postgres;
  }

  boolean percent(int chance) {
    return random.nextInt(100) < chance;
  }

  int between(int least, int most) {
    return random.nextInt(least, most + 1);
  }

  @SafeVarargs
  final <T> T oneOf(T... choices) {
    return choices[random.nextInt(choices.length)];
  }

  <T> T among(Collection<T> choices) {
    require(!choices.isEmpty());
    return List.copyOf(choices).get(random.nextInt(choices.size()));
  }

  /** Half the time the last of them. */
  <T> T recent(Collection<T> choices) {
    T any = among(choices);
    return percent(50) ? any : List.copyOf(choices).get(choices.size() - 1);
  }

  void require(boolean condition) {
    if (!condition) {
      throw new NothingToChoose();
    }
  }

  End sender() {
    return oneOf(End.values());
  }

  /** Where something is done by hand. In most missions nobody reaches the spacecraft so. */
  End place() {
    return percent(spacecraftPercent) ? End.SPACECRAFT : End.GROUND;
  }

  /** For a step of about so many frames. */
  Weather weather(int frames) {
    Weather.Fate fate =
        oneOf(
            Weather.Fate.DROPPED,
            Weather.Fate.CUT_OFF,
            Weather.Fate.DUPLICATED,
            Weather.Fate.DELAYED);
    return percent(lossPercent) ? new Weather(fate, random.nextInt(frames)) : Weather.CLEAR;
  }

  /** An SA, mostly in one of these states, as {@code --link L --spi N}. */
  String sa(String... states) {
    return among(percent(10) ? mission.notebook.sas() : mission.notebook.sas(states));
  }

  int key(String... states) {
    return among(percent(10) ? mission.notebook.keys() : mission.notebook.keys(states));
  }

  String newKey() {
    return Octets.hex(Octets.random(random, 32));
  }

  /** In hex: near where counters start, or near where they start after Rekey SA. */
  String counter() {
    return Long.toHexString(oneOf(0L, 0L, 1L << 32) + random.nextInt(oneOf(10, 60, 3000)));
  }
}
