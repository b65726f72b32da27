package org.sdlshsm.ep;

import java.util.ArrayList;
import java.util.List;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.token.KnownAnswer;
import org.sdlshsm.hsm.token.MacAlgorithm;
import org.sdlshsm.hsm.token.Probes;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyIdentity;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.Role;

/**
 * Self-Test (355.1-B-1 3.4.3.5): known answers from the token, and each key's check value and seal.
 */
public final class SelfTest {
  private static final List<KnownAnswer> USUAL =
      List.of(
          KnownAnswer.gcm(true, true, 12, 16, true),
          KnownAnswer.CTR,
          KnownAnswer.CBC,
          KnownAnswer.mac(MacAlgorithm.AES_CMAC),
          KnownAnswer.mac(MacAlgorithm.HMAC_SHA256));

  private SelfTest() {}

  /** Why algorithms gave a wrong answer, or none: the usual ones, and all that have been used. */
  public static List<String> algorithmFaults(Token token) {
    return new Probes(token).retest(USUAL);
  }

  /** The keys that the token does not hold as the store has them. */
  public static List<String> keyFaults(Token token, List<Key> keys, Role role) {
    List<String> faults = new ArrayList<>();
    for (Key key : keys.stream().filter(held -> held.state() != KeyState.DESTROYED).toList()) {
      try {
        if (!KeyIdentity.of(token, key.label()).equals(key.identity())) {
          faults.add(key + " does not have its check value");
        }
        key.label().usage().objects(key.label().toString(), role).stream()
            .flatMap(spec -> token.keys().faults(spec).stream())
            .forEach(fault -> faults.add(key + " is not sealed: " + fault));
      } catch (TokenException e) {
        faults.add(key + ": " + e.getMessage());
      }
    }
    return faults;
  }
}
