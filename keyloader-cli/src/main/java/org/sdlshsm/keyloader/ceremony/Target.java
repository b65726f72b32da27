package org.sdlshsm.keyloader.ceremony;

import java.util.List;
import java.util.OptionalInt;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.keyloader.split.Shape;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.site.Site;

/**
 * The place that a ceremony is to fill.
 *
 * @param lengths the octets that the key may have, in rising order
 */
record Target(Site site, int id, KeyType type, List<Integer> lengths) {
  private static final int LONGEST = 128;

  /** Refuses a taken Key ID or an impossible length, before anyone opens an envelope. */
  static Target of(Site site, int id, KeyType type, @Nullable Integer length) {
    site.store().requireCurrent();
    site.keys()
        .find(id)
        .filter(key -> key.state() != KeyState.DESTROYED)
        .ifPresent(
            key -> {
              throw new RefusedException(
                  "Key ID "
                      + id
                      + " is taken by a key that is "
                      + key.state()
                      + "; use another ID, or destroy that key first");
            });
    if (length == null) {
      return new Target(
          site,
          id,
          type,
          IntStream.rangeClosed(1, LONGEST)
              .filter(octets -> problem(site, type, octets) == null)
              .boxed()
              .toList());
    }
    String problem = problem(site, type, length);
    if (problem != null) {
      throw CommandException.wrongInput(
          "the key that --length asks for "
              + problem
              + (length >= LONGEST ? ". --length counts octets, not bits" : ""));
    }
    return new Target(site, id, type, List.of(length));
  }

  private static @Nullable String problem(Site site, KeyType type, int length) {
    try {
      site.config().otar().usageOf(type, length);
      return null;
    } catch (IllegalArgumentException e) {
      return String.valueOf(e.getMessage());
    }
  }

  Token token() {
    return site.token();
  }

  List<Shape> shapes() {
    return lengths.stream().map(length -> new Shape(type, length)).toList();
  }

  /** The shape of a key whose length nothing else tells. */
  Shape usualShape() {
    return new Shape(
        type, lengths.size() == 1 ? lengths.get(0) : site.config().otar().usualLength(type));
  }

  /**
   * The shape of a key that comes as {@code objects} token objects.
   *
   * @param noun what the user gave for each object
   */
  Shape shapeOf(int objects, String noun) {
    List<Shape> fitting = shapes().stream().filter(shape -> shape.parts() == objects).toList();
    if (fitting.isEmpty()) {
      throw CommandException.wrongInput(
          objects != 2 && shapes().stream().anyMatch(shape -> shape.parts() == 2)
              ? "a key-wrap master key has two halves of 32 octets; give a "
                  + noun
                  + " for each, the wrapping half first"
              : "this key is one object; give one " + noun + ", not " + objects);
    }
    return fitting.contains(usualShape()) ? usualShape() : fitting.get(fitting.size() - 1);
  }

  /** {@code assumed}, corrected by what the token tells of an object's length, if anything. */
  Shape measured(Shape assumed, OptionalInt told, String what) {
    int octets = told.orElse(assumed.objectLength());
    if (octets == assumed.objectLength()) {
      return assumed;
    }
    return shapes().stream()
        .filter(shape -> shape.parts() == assumed.parts() && shape.partLength() == octets)
        .findFirst()
        .orElseThrow(
            () ->
                CommandException.wrongInput(
                    what
                        + " has "
                        + octets
                        + " octets, where "
                        + assumed.partLength()
                        + " are expected; check the key, --type and --length"));
  }

  /** Why a length that the type allows is not allowed here, as a sentence; or nothing. */
  String hintFor(int length) {
    String problem = problem(site, type, length);
    return problem != null && problem.contains("otar.profile") ? ". Such a key " + problem : "";
  }

  @Override
  public String toString() {
    return "key " + id + " (" + type + ") in token '" + token().info().label() + "'";
  }
}
