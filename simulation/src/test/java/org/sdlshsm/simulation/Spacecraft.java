package org.sdlshsm.simulation;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import org.sdlshsm.testing.Ran;

/** The Recipient. */
final class Spacecraft extends Station {
  private static final Pattern OUTCOME =
      Pattern.compile("(?m)^(?:line 1: |link 'uplink' )(done:|carried out|refused:?) ");

  /** Its lists, or null if they may have changed. */
  private List<Sa> sas;

  private List<Key> keys;

  Spacecraft(Mission mission) {
    super(End.SPACECRAFT, mission);
    configure();
  }

  @Override
  Path file() {
    return home.resolve("station.yaml");
  }

  @Override
  String place() {
    return "spacecraft";
  }

  @Override
  void configure() {
    Disk.write(file(), settings());
  }

  @Override
  List<Frame> receivePdus(List<Frame> frames) {
    List<Frame> replies = new ArrayList<>();
    for (Frame frame : frames) {
      boolean answers;
      if (hasGateway()) {
        gateway.feed(end.peer(), List.of(frame.octets()));
        answers = executed(frame, String.join("\n", gateway.news()));
        if (answers) {
          Gateway.require(gateway::hasSecured, "reply");
          feed(end, List.of());
          replies.addAll(gateway.secured());
        }
      } else {
        Ran ran = run("sdls ep execute --frames", hex(List.of(frame)));
        answers = executed(frame, ran.err());
        replies.addAll(frames(ran));
      }
      if (answers) {
        mission.confirmations.answered(this::sasFor, () -> keys = keys == null ? keys() : keys);
      }
    }
    return replies;
  }

  /** Frames move only the counters, which matter only to Set ARSN. */
  private List<Sa> sasFor(Pdu pdu) {
    sas = sas == null || pdu.procedure() == Pdu.SET_ARSN ? sas() : sas;
    return sas;
  }

  /** Reads what became of each of a frame's PDUs, and says whether a query was answered. */
  private boolean executed(Frame frame, String output) {
    List<Boolean> done =
        OUTCOME
            .matcher(output)
            .results()
            .map(found -> !found.group(1).startsWith("refused"))
            .toList();
    if (done.isEmpty()) {
      return false;
    }
    mission.observer.executed(frame);
    List<Pdu> pdus = Pdu.of(mission.observer.keys.open(frame).orElseThrow().data());
    boolean answers = false;
    for (int index = 0; index < done.size(); index++) {
      Pdu pdu = pdus.get(index);
      if (pdu.isChange()) {
        changed(pdu, done.get(index));
      }
      answers |= done.get(index) && pdu.isQuery();
    }
    return answers;
  }

  private void changed(Pdu pdu, boolean done) {
    mission.tally.count("directives " + (done ? "carried out" : "refused"));
    if (done) {
      mission.confirmations.carriedOut(pdu);
      sas = pdu.changesAnSa() ? null : sas;
      keys = pdu.changesKeys() ? null : keys;
    } else if (pdu.procedure() == Pdu.EXPIRE_SA) {
      mission.observer.ivsMayGoUnheard();
    }
  }

  @Override
  void ran(String line, int exit) {
    if (!line.matches("(sdls (apply|process|ep execute|sa list)|keyloader list) .*")) {
      sas = null;
      keys = null;
    }
  }

  /** Only if it could reply, since nothing would show when a gateway has no reply to give. */
  @Override
  void startGateway() {
    if (!hasGateway() && (!hasLostRecords || canReply())) {
      super.startGateway();
    }
  }

  private boolean canReply() {
    return sas().stream().filter(sa -> sa.spi() == Sa.CARRIER && !sa.inDoubt()).count() == 2
        && keys().stream()
            .noneMatch(key -> Keys.RESERVED.contains(key.id()) && !key.state().equals(Key.ACTIVE));
  }

  @Override
  void beforeGoingBack() {
    stopGateway();
    sas = null;
    keys = null;
  }
}
