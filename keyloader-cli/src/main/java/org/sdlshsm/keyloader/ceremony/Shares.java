package org.sdlshsm.keyloader.ceremony;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.keyloader.keyfile.BadInput;
import org.sdlshsm.keyloader.split.Shamir;
import org.sdlshsm.keyloader.split.Shape;
import org.sdlshsm.keyloader.split.Share;
import org.sdlshsm.refusal.RejectedException;

/** M-of-N shares, in any order. PKCS#11 cannot combine them, so the host does. */
final class Shares extends Assembly {
  private final List<Share> taken = new ArrayList<>();

  Shares(Target target, int count) {
    super(target, count);
  }

  @Override
  String noun() {
    return "share";
  }

  @Override
  int overhead() {
    return Share.OVERHEAD;
  }

  @Override
  Piece check(byte[] octets) throws BadInput {
    Shape shape = requireLength(octets);
    Share share = Share.decode(octets);
    try {
      if (!taken.isEmpty() && !share.belongsWith(taken.get(0))) {
        throw new BadInput(
            "the share is of another key than the first; check the Key ID on its form");
      }
      if (taken.stream().anyMatch(earlier -> earlier.index() == share.index())) {
        throw new BadInput(share + " has been entered already; enter each once");
      }
      if (count() < share.threshold() || count() > share.count()) {
        // No other try can mend this.
        throw CommandException.wrongInput(
            "this key needs "
                + share.threshold()
                + " of its "
                + share.count()
                + " shares; give --shares "
                + share.threshold());
      }
      return new Piece(
          share + " (" + share.threshold() + "-of-" + share.count() + ")",
          shape,
          shape.kcv(share.value()));
    } finally {
      share.wipe();
    }
  }

  @Override
  void take(Shape shape, byte[] octets) throws BadInput {
    taken.add(Share.decode(octets));
  }

  @Override
  Candidate key() {
    Shape shape = pieces().get(0).shape();
    byte[] value = Shamir.combine(taken);
    try {
      if (!shape.kcv(value).startsWith(taken.get(0).tag())) {
        throw new RejectedException(
            "the shares do not give the key that they name; check --type, then compare each share's"
                + " check value with the record of their making. Nothing was loaded");
      }
      return Candidate.clear(target, shape, value);
    } finally {
      Arrays.fill(value, (byte) 0);
    }
  }

  @Override
  boolean combinesInToken() {
    return false;
  }

  @Override
  public void close() {
    taken.forEach(Share::wipe);
  }
}
