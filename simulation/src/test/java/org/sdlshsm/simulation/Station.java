package org.sdlshsm.simulation;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.math.BigInteger;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.stream.Collectors;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Ran;

/**
 * One end's token and store. Frames go through its gateway while one runs, and otherwise through
 * the commands.
 */
abstract class Station implements AutoCloseable {
  final End end;
  final Mission mission;
  final Path home;
  final Sockets sockets = new Sockets();

  /** The Key ID that the station file gives SA 1 of each sender's link. */
  final Map<End, Integer> fileKeys = new EnumMap<>(StationFiles.FIRST_KEYS);

  Database database;

  /** Null while none runs. */
  Gateway gateway;

  /** Whether the store has ever gone back or away, so that the product cannot check a counter. */
  boolean hasLostRecords;

  boolean hasLostStore;

  /** Whether that has happened since its recovery SAs were last put to work. */
  boolean awaitsRecovery;

  Station(End end, Mission mission) {
    this.end = end;
    this.mission = mission;
    this.home = mission.workspace.home(end);
    this.database = new Database.File(home.resolve("station.db"));
  }

  /** The station file that commands read now. */
  abstract Path file();

  /** The transcript's name for where they run. */
  abstract String place();

  /** Writes the station files, which name {@link #database}. */
  abstract void configure();

  /** Takes frames of the PDU channel, and returns those that it sends in answer. */
  abstract List<Frame> receivePdus(List<Frame> frames);

  /** Called after each command. */
  abstract void ran(String line, int exit);

  final String settings() {
    return StationFiles.of(
        end, mission.workspace.module(end), database.address(), sockets::port, fileKeys);
  }

  final Ran run(String line) {
    return run(line, "");
  }

  final Ran run(String line, String input) {
    boolean recovers = line.startsWith("sdls recover");
    if (recovers) {
      beforeGoingBack();
    }
    Ran ran = Commands.run(file(), line, input);
    if (recovers && ran.exit() == 0) {
      wentBack();
    }
    return finish(line, ran);
  }

  final Ran finish(String line, Ran ran) {
    mission.transcript.ran(place(), line, ran);
    mission.advice.hear(this, ran.out() + "\n" + ran.err());
    ran(line, ran.exit());
    return ran;
  }

  /** Records a command that is not the product's. */
  final void did(String line) {
    mission.transcript.command(place(), line);
  }

  /** The rows that a command lists, or none if it fails. */
  final List<JsonObject> rows(String line) {
    Ran ran = run(line + " --json");
    return ran.exit() != 0
        ? List.of()
        : JsonParser.parseString(ran.out()).getAsJsonArray().asList().stream()
            .map(JsonElement::getAsJsonObject)
            .toList();
  }

  final List<Sa> sas() {
    return rows("sdls sa list").stream().map(Sa::of).toList();
  }

  final List<Key> keys() {
    return rows("keyloader list").stream().map(Key::of).toList();
  }

  /** A counter for an SA in doubt, as "Recovering a store" in docs/sdls.md says to choose it. */
  final BigInteger beyondDoubt(Sa sa) {
    return sa.keys().stream().map(mission.observer::beyond).reduce(sa.next(), BigInteger::max);
  }

  final void setCounter(Sa sa, BigInteger next) {
    run("sdls sa set-counter %s --next %x".formatted(sa.options(), next));
  }

  final boolean hasGateway() {
    return gateway != null;
  }

  void startGateway() {
    did("sdls gateway &");
    Gateway started = new Gateway(this, file());
    gateway = started.isAlive() ? started : null;
    mission.tally.count(hasGateway() ? "gateways run" : "gateways that did not start");
    started.news();
  }

  void stopGateway() {
    if (hasGateway()) {
      did("kill -TERM %1");
      Gateway stopped = gateway;
      gateway = null;
      stopped.stop();
      stopped.news();
      mission.link.lose(stopped.secured());
    }
  }

  /** A gateway that passes nothing since its store was changed under it is stopped. */
  final void feed(End sender, List<byte[]> frames) {
    if (hasGateway()) {
      boolean passed = gateway.feed(sender, frames);
      gateway.news();
      if (!passed) {
        stopGateway();
      }
    }
  }

  /** Secures plain frames, and returns those that left. */
  final List<Frame> apply(List<byte[]> plain) {
    if (!hasGateway()) {
      return frames(run("sdls apply --format hex --link " + end.link, lines(plain)));
    }
    mission.transcript.note(
        "plain frames for the " + end.link + " go to the gateway: " + plain.size());
    feed(end, plain);
    return hasGateway() ? gateway.secured() : List.of();
  }

  /** Takes frames of one channel off the link, and returns those that it sends in answer. */
  final List<Frame> receive(List<Frame> frames) {
    if (frames.get(0).carriesPdus()) {
      return receivePdus(frames);
    }
    if (hasGateway()) {
      feed(end.peer(), frames.stream().map(Frame::octets).toList());
    } else {
      Ran ran = run("sdls process --format hex --link " + end.peer().link, hex(frames));
      ran.out().lines().forEach(line -> mission.observer.delivered(end.peer(), Octets.hex(line)));
    }
    return List.of();
  }

  /** The frames that a command of this end has printed. */
  final List<Frame> frames(Ran ran) {
    return ran.out()
        .lines()
        .filter(line -> line.matches("\\p{XDigit}+"))
        .map(line -> new Frame(end, Octets.hex(line)))
        .toList();
  }

  static String hex(List<Frame> frames) {
    return lines(frames.stream().map(Frame::octets).toList());
  }

  private static String lines(List<byte[]> frames) {
    return frames.stream().map(frame -> Octets.hex(frame) + "\n").collect(Collectors.joining());
  }

  /** If a copy made now would be a live one, a number that changes whenever the mark advances. */
  OptionalLong liveMark() {
    return OptionalLong.empty();
  }

  void beforeGoingBack() {
    // The ground's store may go back under its gateway.
  }

  /** Notes that the store has gone back or away, which outdates the advice that was printed. */
  final void wentBack() {
    hasLostRecords = true;
    awaitsRecovery = true;
    mission.advice.forget();
    mission.observer.ivsMayGoUnheard();
    if (hasGateway()) {
      gateway.disturbed = true;
    }
  }

  void wentBackTo(Backup backup) {
    wentBack();
  }

  @Override
  public final void close() {
    try (sockets) {
      if (hasGateway()) {
        gateway.stop();
      }
    }
  }
}
