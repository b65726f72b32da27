package org.sdlshsm.simulation;

import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** User frames, the link's own faults, and the gateways. */
final class TrafficOperations {

  static final List<Operation> ALL =
      List.of(
          new Operation("uplink frames", 36, true, dice -> frames(dice, End.GROUND)),
          new Operation("downlink frames", 18, true, dice -> frames(dice, End.SPACECRAFT)),
          new Operation("release delayed frames", 3, dice -> mission -> mission.link.release()),
          new Operation("replay frames", 12, true, TrafficOperations::replay),
          new Operation("start the gateway", 50, true, TrafficOperations::start),
          new Operation(
              "start the spacecraft's gateway", 12, true, TrafficOperations::startOnBoard),
          new Operation(
              "stop the spacecraft's gateway",
              1,
              dice -> mission -> mission.spacecraft.stopGateway()),
          new Operation("stop the gateway", 2, dice -> withGateway(dice, Ground::stopGateway)),
          new Operation("kill the gateway", 4, dice -> withGateway(dice, Ground::killGateway)),
          new Operation("change site", 1, dice -> mission -> mission.ground.changeSite()));

  private TrafficOperations() {}

  private static Consumer<Mission> frames(Dice dice, End sender) {
    int count = dice.oneOf(1, 1, 2, 3, 5, 2 * StationFiles.WINDOW);
    Weather weather = dice.weather(count);
    return mission -> mission.send(sender, count, weather);
  }

  private static Consumer<Mission> replay(Dice dice) {
    int step = dice.recent(dice.mission().link.steps());
    return mission -> Stream.of(End.values()).forEach(sender -> mission.link.replay(step, sender));
  }

  private static Consumer<Mission> start(Dice dice) {
    dice.require(!dice.mission().ground.hasGateway() && dice.favoursGateway());
    return mission -> mission.ground.startGateway();
  }

  private static Consumer<Mission> startOnBoard(Dice dice) {
    dice.require(!dice.mission().spacecraft.hasGateway());
    return mission -> mission.spacecraft.startGateway();
  }

  private static Consumer<Mission> withGateway(Dice dice, Consumer<Ground> action) {
    dice.require(dice.mission().ground.hasGateway());
    return mission -> action.accept(mission.ground);
  }
}
