package org.sdlshsm.ep.otar;

import java.util.List;
import java.util.function.Consumer;
import org.sdlshsm.ep.pdu.PduFormat;
import org.sdlshsm.hsm.token.KeyBundle;
import org.sdlshsm.hsm.token.SealedKey;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.Role;
import org.sdlshsm.refusal.RefusedException;

/** The baseline on a token that wraps with GCM, and can join and cut keys. */
final class InTokenRoute extends BaselineRoute {
  InTokenRoute(Token token, Key master, PduFormat format, Role role) {
    super(token, master, format);
    List<String> missing = token.wrapping().missingForGcm(role == Role.INITIATOR);
    if (!missing.isEmpty()) {
      throw new RefusedException(
          "token '"
              + token.info().label()
              + "' cannot run baseline OTAR inside itself, since it lacks "
              + String.join(", ", missing)
              + ". Either use otar.profile: key-wrap at both ends, or set otar.allow-host-transit:"
              + " true, which lets session keys cross this host's memory; then load the master key"
              + " again");
    }
  }

  @Override
  byte[] encrypt(byte[] iv, List<byte[]> ids, Consumer<SealedKey> witness) {
    return token.wrapping().generateWrappedGcm(masterKey, iv, tagLength, ids, keyLength, witness);
  }

  @Override
  Parcel decrypt(byte[] iv, byte[] sealed, int count) {
    KeyBundle bundle =
        token
            .wrapping()
            .unwrapGcm(masterKey, iv, tagLength, sealed)
            .orElseThrow(() -> Route.forged(master));
    return parcel(
        count,
        at -> bundle.publicOctets(at, idLength),
        at -> (part, spec) -> bundle.store(at, keyLength, spec),
        bundle::close);
  }
}
