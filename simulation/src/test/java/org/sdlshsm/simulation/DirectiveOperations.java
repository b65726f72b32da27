package org.sdlshsm.simulation;

import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;

/** The Extended Procedures, and rotation. */
final class DirectiveOperations {
  static final List<Operation> ALL =
      List.of(
          directive(
              "otar", 3, dice -> "--master 1 --keys " + dice.key(Notebook.ABSENT, Key.DEACTIVATED)),
          change("activate", 4, dice -> dice.key(Key.PRE_ACTIVE)),
          change("deactivate", 1, dice -> dice.key(Key.ACTIVE)),
          change("destroy", 1, dice -> dice.key(Key.DEACTIVATED)),
          directive("verify", 1, dice -> dice.key(Key.ACTIVE)),
          change("create-sa", 1, dice -> dice.sa(Notebook.ABSENT) + " --algorithm aes-gcm"),
          change("rekey-sa", 4, DirectiveOperations::rekey),
          change("start-sa", 6, dice -> dice.sa(Sa.KEYED) + " --channels 0"),
          change("stop-sa", 2, dice -> dice.sa(Sa.OPERATIONAL)),
          change("expire-sa", 2, dice -> dice.sa(Sa.KEYED)),
          change("delete-sa", 1, dice -> dice.sa(Sa.UNKEYED)),
          change(
              "set-arsn",
              2,
              dice -> dice.sa(Sa.OPERATIONAL, Sa.KEYED) + " --arsn " + dice.counter()),
          change(
              "set-window",
              1,
              dice -> dice.sa(Sa.OPERATIONAL) + " --window " + dice.oneOf(4, 50, 5000)),
          directive("sa-status", 1, dice -> dice.sa()),
          directive("read-arsn", 1, dice -> dice.sa(Sa.OPERATIONAL)),
          directive("inventory", 1, dice -> ""),
          directive("reconcile", 5, dice -> ""),
          new Operation("monitor", 1, DirectiveOperations::monitor),
          new Operation("resend", 5, DirectiveOperations::resend),
          new Operation("confirm", 1, DirectiveOperations::confirm),
          new Operation("pending", 3, dice -> Mission::checkPending),
          new Operation("rotate", 1, DirectiveOperations::rotate));

  private DirectiveOperations() {}

  private static Operation directive(String name, int weight, Function<Dice, Object> options) {
    return new Operation(name, weight, dice -> send(dice, name + " " + options.apply(dice)));
  }

  /** A directive that changes both ends, or now and then only the spacecraft. */
  private static Operation change(String name, int weight, Function<Dice, Object> options) {
    return directive(
        name, weight, dice -> options.apply(dice) + (dice.percent(8) ? " --remote-only" : ""));
  }

  private static Consumer<Mission> send(Dice dice, String words) {
    Weather weather = dice.weather(dice.mission().ground.hasGateway() ? 5 : 1);
    return mission -> mission.direct(("sdls ep " + words).strip(), weather);
  }

  private static String rekey(Dice dice) {
    return dice.sa(Sa.UNKEYED)
        + " --key "
        + dice.key(Key.ACTIVE)
        + (dice.percent(25) ? " --arsn " + dice.counter() : "");
  }

  private static Consumer<Mission> monitor(Dice dice) {
    return send(
        dice,
        dice.oneOf("ping", "log-status", "dump-log", "erase-log", "self-test", "reset-alarm"));
  }

  /** A directive that a later one has superseded must not cut a link that works. */
  private static Consumer<Mission> resend(Dice dice) {
    int step = dice.among(dice.mission().directives.keySet());
    Weather weather = dice.weather(2);
    boolean forces = dice.percent(15);
    return mission -> {
      Confirmations.Directive old = mission.directives.get(step);
      if (old == null) {
        return;
      }
      if (forces) {
        mission.direct("sdls ep resend --force " + old.number, weather);
        return;
      }
      List<End> working =
          !mission.confirmations.isSuperseded(old) || mission.ground.hasLostRecords
              ? List.of()
              : Stream.of(End.values()).filter(mission::crosses).toList();
      if (mission.direct("sdls ep resend " + old.number, weather) != 2
          && !working.stream().allMatch(mission::crosses)) {
        throw new Violation(
            Violation.Kind.RESEND_CUT_THE_LINK,
            "frames crossed until directive "
                + old.number
                + ", "
                + old.summary
                + ", was sent again");
      }
    };
  }

  private static Consumer<Mission> confirm(Dice dice) {
    int step = dice.recent(dice.mission().directives.keySet());
    return mission ->
        Optional.ofNullable(mission.directives.get(step))
            .ifPresent(old -> mission.ground.run("sdls ep confirm " + old.number));
  }

  private static Consumer<Mission> rotate(Dice dice) {
    String line =
        "sdls rotate --link "
            + dice.sender().link
            + dice.oneOf("", "", "", " --destroy", " --abandon");
    Weather weather = dice.weather(30);
    return mission -> mission.rotate(line, weather);
  }
}
