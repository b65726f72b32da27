package org.sdlshsm.keyloader.ceremony;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.keyloader.keyfile.BadInput;
import org.sdlshsm.keyloader.split.Shamir;
import org.sdlshsm.keyloader.split.Shape;
import org.sdlshsm.keyloader.split.Share;

/** Draws a new key's components or shares from the token's random generator. */
final class Dealer implements AutoCloseable {
  /** Does something with a piece, which is wiped afterwards. */
  @FunctionalInterface
  interface Receiver {
    void receive(int turn, Piece piece, byte[] octets) throws IOException;
  }

  private final Token token;
  private final Shape shape;
  private final List<Share> shares;

  Dealer(Target target, Splitting splitting) {
    this.token = target.token();
    this.shape = target.usualShape();
    this.shares =
        splitting.shared()
            ? Shamir.deal(shape, splitting.needed(), splitting.made(), token::random)
            : List.of();
  }

  /**
   * Hands out each piece, then adds it. So the key is built as any later ceremony will build it.
   */
  void deal(Assembly assembly, Receiver receiver) throws IOException {
    for (int turn = 0; turn < assembly.count(); turn++) {
      byte[] octets = shares.isEmpty() ? token.random(shape.length()) : shares.get(turn).encode();
      try {
        Piece piece = assembly.check(octets);
        receiver.receive(turn, piece, octets);
        assembly.add(piece, octets);
      } catch (BadInput e) {
        throw new TokenException(
            "token '"
                + token.info().label()
                + "' drew zeros or repeated itself; have its random generator checked. Nothing was"
                + " loaded",
            e);
      } finally {
        Arrays.fill(octets, (byte) 0);
      }
    }
  }

  @Override
  public void close() {
    shares.forEach(Share::wipe);
  }
}
