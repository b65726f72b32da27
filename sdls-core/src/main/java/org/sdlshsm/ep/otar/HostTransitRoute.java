package org.sdlshsm.ep.otar;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import org.sdlshsm.ep.pdu.PduFormat;
import org.sdlshsm.hsm.token.KeySpec;
import org.sdlshsm.hsm.token.SealedKey;
import org.sdlshsm.hsm.token.Session;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.keys.Key;

/**
 * The baseline under {@code allow-host-transit}. This is the only place where session keys are in
 * the host's memory without a custodian; every array that holds one is wiped.
 */
final class HostTransitRoute extends BaselineRoute {
  private static final byte[] NO_AAD = new byte[0];

  HostTransitRoute(Token token, Key master, PduFormat format) {
    super(token, master, format);
  }

  @Override
  byte[] encrypt(byte[] iv, List<byte[]> ids, Consumer<SealedKey> witness) {
    ByteBuffer pairs = ByteBuffer.allocate(ids.size() * (idLength + keyLength) + tagLength);
    try {
      for (byte[] id : ids) {
        byte[] key = token.random(keyLength);
        pairs.put(id).put(key);
        try (SealedKey shown =
            token.keys().temporary(KeySpec.Kind.AES, Set.of(KeySpec.Use.SIGN), key)) {
          witness.accept(shown);
        } finally {
          wipe(key);
        }
      }
      return scrubbing(
          session -> {
            session.sealGcmOrPick(
                masterKey, iv, NO_AAD, pairs.array(), 0, pairs.position(), tagLength);
            return pairs.array().clone();
          });
    } finally {
      wipe(pairs.array());
    }
  }

  @Override
  Parcel decrypt(byte[] iv, byte[] sealed, int count) {
    if (!scrubbing(
        session ->
            session.openGcm(
                masterKey, iv, NO_AAD, sealed, 0, sealed.length - tagLength, tagLength))) {
      throw Route.forged(master);
    }
    return parcel(
        count,
        at -> Arrays.copyOfRange(sealed, at, at + idLength),
        at -> (part, spec) -> create(spec, sealed, at),
        () -> wipe(sealed));
  }

  private SealedKey create(KeySpec spec, byte[] pairs, int at) {
    byte[] key = Arrays.copyOfRange(pairs, at, at + keyLength);
    try {
      return token.keys().create(spec, key);
    } finally {
      wipe(key);
    }
  }

  private <T> T scrubbing(Function<Session, T> work) {
    try (Session session = token.session()) {
      try {
        return work.apply(session);
      } finally {
        session.scrub();
      }
    }
  }

  private static void wipe(byte[] octets) {
    Arrays.fill(octets, (byte) 0);
  }
}
