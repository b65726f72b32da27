package org.sdlshsm.ep.otar;

import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.token.SealedKey;
import org.sdlshsm.hsm.token.Token;

/**
 * The Initiator's record of the keys that it generated for one command, each by a MAC taken before
 * it was wrapped. What the command then gives back must be those keys, under those IDs.
 */
final class SentKeys {
  private static final byte[] TEXT = "sdls-hsm OTAR check 1".getBytes(StandardCharsets.US_ASCII);

  private final Token token;
  private final List<Integer> ids;
  private final List<byte[]> macs = new ArrayList<>();

  SentKeys(Token token, List<Integer> ids) {
    this.token = token;
    this.ids = ids;
  }

  /** Notes the key for the next ID. */
  void add(SealedKey key) {
    macs.add(token.keys().cmac(key, TEXT));
  }

  /** The same keys, if they have the IDs that were sent; each key is checked as it is made. */
  List<Route.Delivery> checking(List<Route.Delivery> opened) {
    List<Integer> found = opened.stream().map(Route.Delivery::id).toList();
    if (!found.equals(ids)) {
      throw differs("keys " + found + ", not " + ids);
    }
    return IntStream.range(0, ids.size())
        .mapToObj(
            index ->
                new Route.Delivery(
                    ids.get(index),
                    (part, spec) -> requireSent(index, opened.get(index).maker().make(part, spec))))
        .toList();
  }

  private SealedKey requireSent(int index, SealedKey stored) {
    if (!MessageDigest.isEqual(token.keys().cmac(stored, TEXT), macs.get(index))) {
      throw differs("another value for key " + ids.get(index));
    }
    return stored;
  }

  private TokenException differs(String what) {
    return new TokenException(
        "token '"
            + token.info().label()
            + "' opened its own OTAR and found "
            + what
            + ", so no key was stored and nothing is sent; report this to its vendor, and use"
            + " another OTAR route or token");
  }
}
