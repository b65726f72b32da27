package org.sdlshsm.ep.rotation;

import static java.util.stream.Collectors.joining;

import java.util.EnumSet;
import java.util.List;
import org.sdlshsm.frame.Channel;

/**
 * A rotation, and how far it has got.
 *
 * @param channels those that move from the old SA to the new
 * @param destroys whether the retired keys are also destroyed
 * @param afterDirective the last directive that was issued before this rotation's OTAR
 */
public record Plan(
    String link,
    int oldSpi,
    int newSpi,
    List<Integer> oldKeys,
    List<Integer> newKeys,
    int master,
    List<Channel> channels,
    boolean destroys,
    long afterDirective,
    Step step) {
  public Plan {
    oldKeys = List.copyOf(oldKeys);
    newKeys = List.copyOf(newKeys);
    channels = List.copyOf(channels);
  }

  Plan at(Step next) {
    return new Plan(
        link, oldSpi, newSpi, oldKeys, newKeys, master, channels, destroys, afterDirective, next);
  }

  Plan after(long directive) {
    return new Plan(
        link, oldSpi, newSpi, oldKeys, newKeys, master, channels, destroys, directive, step);
  }

  public boolean isBegun() {
    return step != Step.CHECK;
  }

  public boolean isAbandoned() {
    return step.undoes();
  }

  /** This step, and those that follow it. */
  public List<Step> remaining() {
    Step last = isAbandoned() ? Step.WITHDRAW : destroys ? Step.DESTROY : Step.DEACTIVATE;
    return List.copyOf(EnumSet.range(step, last));
  }

  public String describe(Step which) {
    String fresh = keys(newKeys);
    return switch (which) {
      case CHECK -> "check that the spacecraft has SA " + newSpi + " spare, and room for " + fresh;
      case UPLOAD -> "generate " + fresh + ", and upload under master key " + master;
      case ACTIVATE -> "activate " + fresh;
      case VERIFY -> "verify " + fresh;
      case REKEY -> "rekey SA " + newSpi + " with " + fresh;
      case START ->
          "start SA " + newSpi + " on channels " + Channel.join(channels) + ", receiver first";
      case PROVE -> "see that frames cross under SA " + newSpi + ", and let the old ones arrive";
      case STOP -> "stop SA " + oldSpi;
      case EXPIRE -> "expire SA " + oldSpi + ", which becomes the spare";
      case DEACTIVATE -> "deactivate " + keys(oldKeys);
      case DESTROY -> "destroy " + keys(oldKeys);
      case RESTORE -> "send under SA " + oldSpi + " again";
      case RELEASE -> "stop and expire SA " + newSpi;
      case WITHDRAW -> "deactivate " + fresh;
    };
  }

  static String keys(List<Integer> ids) {
    return (ids.size() == 1 ? "key " : "keys ")
        + ids.stream().map(String::valueOf).collect(joining(" and "));
  }

  @Override
  public String toString() {
    return "link '%s' from SA %s with %s to SA %s with %s"
        .formatted(link, oldSpi, keys(oldKeys), newSpi, keys(newKeys));
  }
}
