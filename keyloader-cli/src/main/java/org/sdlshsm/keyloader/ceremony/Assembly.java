package org.sdlshsm.keyloader.ceremony;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.sdlshsm.cli.Text;
import org.sdlshsm.keyloader.keyfile.BadInput;
import org.sdlshsm.keyloader.split.Shape;

/** Checks components or shares one at a time, and puts their key together. */
abstract class Assembly implements AutoCloseable {
  final Target target;
  private final int count;
  private final List<Piece> pieces = new ArrayList<>();

  Assembly(Target target, int count) {
    this.target = target;
    this.count = count;
  }

  /** {@code component} or {@code share}. */
  abstract String noun();

  /** The octets that each piece has beyond the key's. */
  abstract int overhead();

  /** Checks the next piece, without taking it. */
  abstract Piece check(byte[] octets) throws BadInput;

  /** Takes a piece that passed {@link #check}. The caller wipes it. */
  abstract void take(Shape shape, byte[] octets) throws BadInput;

  /** The key, once every piece is in. The caller closes it. */
  abstract Candidate key();

  abstract boolean combinesInToken();

  @Override
  public abstract void close();

  final void add(Piece piece, byte[] octets) throws BadInput {
    take(piece.shape(), octets);
    pieces.add(piece);
  }

  final int count() {
    return count;
  }

  final List<Piece> pieces() {
    return Collections.unmodifiableList(pieces);
  }

  final String how() {
    return Text.count(count, noun())
        + ", combined "
        + (combinesInToken() ? "in the token" : "on the host");
  }

  /** The octets that the next piece may have, in rising order. The first piece settles them. */
  final List<Integer> lengths() {
    List<Integer> ofKey =
        pieces.isEmpty() ? target.lengths() : List.of(pieces.get(0).shape().length());
    return ofKey.stream().map(length -> length + overhead()).toList();
  }

  final Shape requireLength(byte[] octets) throws BadInput {
    if (lengths().contains(octets.length)) {
      return new Shape(target.type(), octets.length - overhead());
    }
    List<String> digits = lengths().stream().map(length -> String.valueOf(2 * length)).toList();
    String last = digits.get(digits.size() - 1);
    String wanted =
        digits.size() > 4
            ? digits.get(0) + " to " + last
            : (digits.size() == 1
                    ? ""
                    : String.join(", ", digits.subList(0, digits.size() - 1)) + " or ")
                + last;
    throw new BadInput(
        "the "
            + noun()
            + " has "
            + 2 * octets.length
            + " hex digits, but needs "
            + wanted
            + (pieces.isEmpty() ? "" : ", as the first had")
            + "; look for a lost or doubled group"
            + target.hintFor(octets.length - overhead()));
  }
}
