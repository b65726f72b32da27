package org.sdlshsm.simulation;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;

/** The space link. Every secured frame passes the observer as it enters. */
final class Link {
  private final Mission mission;
  private final Queue<Frame> delayed = new ArrayDeque<>();
  private final Map<Integer, List<Frame>> bySteps = new HashMap<>();
  private Weather weather = Weather.CLEAR;
  private int count;

  Link(Mission mission) {
    this.mission = mission;
  }

  void expect(Weather next) {
    weather = next;
    count = 0;
  }

  /** Takes frames from their sender, and carries them and any answers as the weather allows. */
  void carry(List<Frame> frames) {
    List<Frame> arriving = new ArrayList<>();
    for (Frame frame : frames) {
      Weather.Fate fate = weather.of(count++);
      enter(frame, fate);
      switch (fate) {
        case ARRIVES -> arriving.add(frame);
        case DUPLICATED -> arriving.addAll(List.of(frame, frame));
        case DELAYED -> delayed.add(frame);
        default -> mission.tally.count("frames dropped");
      }
    }
    deliver(arriving);
  }

  /** Takes frames that leave when nobody listens. */
  void lose(List<Frame> frames) {
    frames.forEach(frame -> enter(frame, Weather.Fate.DROPPED));
  }

  private void enter(Frame frame, Weather.Fate fate) {
    mission.transcript.note(frame + ": " + fate.name().toLowerCase(Locale.ROOT).replace('_', ' '));
    bySteps.computeIfAbsent(mission.step(), unused -> new ArrayList<>()).add(frame);
    Optional<byte[]> data = mission.observer.sent(frame);
    if (frame.sender() != End.GROUND || !frame.carriesPdus()) {
      return;
    }
    for (Pdu pdu : Pdu.of(data.orElseThrow())) {
      mission.confirmations.sent(pdu);
      if (pdu.tag() == Pdu.OTAR) {
        pdu.wraps().forEach((id, wrap) -> mission.observer.keys.learn(id, Keys.unwrap(wrap)));
      }
      if (pdu.procedure() == Pdu.EXPIRE_SA && fate != Weather.Fate.ARRIVES) {
        mission.observer.ivsMayGoUnheard();
      }
    }
  }

  /** Delivers the frames that were delayed, one at a time. */
  void release() {
    List<Frame> late = List.copyOf(delayed);
    delayed.clear();
    for (Frame frame : late) {
      mission.transcript.note(frame + ": arrives late");
      deliver(List.of(frame));
    }
  }

  /** Delivers once more all that an earlier step sent one way. */
  void replay(int step, End sender) {
    List<Frame> again =
        bySteps.getOrDefault(step, List.of()).stream()
            .filter(frame -> frame.sender() == sender)
            .toList();
    again.forEach(frame -> mission.transcript.note(frame + ": is replayed"));
    deliver(again);
  }

  /** The steps that have sent frames. */
  List<Integer> steps() {
    return bySteps.keySet().stream().sorted().toList();
  }

  /** A command reads either PDUs or user frames, so each run of one kind is delivered apart. */
  private void deliver(List<Frame> frames) {
    int start = 0;
    for (int end = 1; end <= frames.size(); end++) {
      Frame first = frames.get(start);
      if (end == frames.size() || frames.get(end).carriesPdus() != first.carriesPdus()) {
        carry(mission.station(first.sender().peer()).receive(frames.subList(start, end)));
        start = end;
      }
    }
  }
}
