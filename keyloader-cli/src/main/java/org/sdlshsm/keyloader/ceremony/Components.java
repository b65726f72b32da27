package org.sdlshsm.keyloader.ceremony;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.sdlshsm.hsm.token.XorSum;
import org.sdlshsm.keyloader.keyfile.BadInput;
import org.sdlshsm.keyloader.split.Shape;

/** Components whose XOR is the key. Each goes into the sum at once, in the token if it can XOR. */
final class Components extends Assembly {
  private final List<XorSum> inToken = new ArrayList<>();
  private byte[] onHost = new byte[0];

  Components(Target target, int count) {
    super(target, count);
  }

  @Override
  String noun() {
    return "component";
  }

  @Override
  int overhead() {
    return 0;
  }

  @Override
  Piece check(byte[] octets) throws BadInput {
    Shape shape = requireLength(octets);
    String kcv = shape.kcv(octets);
    String subject = shape.parts() == 1 ? "the component" : "the component, or half of it,";
    if (shape.showsZeros(kcv)) {
      throw new BadInput(subject + " is all zeros, and so hides nothing; use a random one");
    }
    for (Piece earlier : pieces()) {
      if (Shape.overlap(kcv, earlier.kcv())) {
        throw new BadInput(
            subject
                + " repeats "
                + earlier.name()
                + ", and the two would cancel out; enter each once");
      }
    }
    return new Piece("component " + (pieces().size() + 1), shape, kcv);
  }

  @Override
  void take(Shape shape, byte[] octets) {
    boolean first = pieces().isEmpty();
    if (first && !XorSum.worksOn(target.token(), shape.kind(), shape.objectLength())) {
      onHost = new byte[octets.length];
    }
    if (!combinesInToken()) {
      for (int i = 0; i < onHost.length; i++) {
        onHost[i] ^= octets[i];
      }
      return;
    }
    for (int index = 0; index < shape.parts(); index++) {
      byte[] part = shape.part(octets, index);
      try {
        if (first) {
          inToken.add(new XorSum(target.token(), shape.kind(), part));
        } else {
          inToken.get(index).add(part);
        }
      } finally {
        Arrays.fill(part, (byte) 0);
      }
    }
  }

  @Override
  Candidate key() {
    Shape shape = pieces().get(0).shape();
    return combinesInToken()
        ? new Candidate(target, shape, inToken)
        : Candidate.clear(target, shape, onHost);
  }

  @Override
  boolean combinesInToken() {
    return onHost.length == 0;
  }

  @Override
  public void close() {
    Arrays.fill(onHost, (byte) 0);
    inToken.forEach(XorSum::close);
  }
}
