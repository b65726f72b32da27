package org.sdlshsm.custody;

import java.nio.charset.StandardCharsets;
import java.util.List;
import org.sdlshsm.audit.Sha256;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;

/**
 * A master key's word for a backup. The audit key is lost with its token, but master keys are
 * loaded again, so only they can show a new token that the backup is as it was written.
 */
record Seal(int masterId, String kcv, String value) {
  static Seal of(Token token, Key master, String manifest) {
    List<String> objects = master.label().objects();
    // No OTAR PDU starts so; and the MAC is hashed, so that a seal is no valid MAC of anything.
    String digest = Sha256.hex(manifest.getBytes(StandardCharsets.UTF_8));
    byte[] message = ("sdls-hsm backup seal 1 " + digest).getBytes(StandardCharsets.UTF_8);
    byte[] mac = token.keys().cmac(token.keys().open(objects.get(objects.size() - 1)), message);
    return new Seal(master.id(), master.kcv(), Sha256.hex(mac));
  }

  /** Whether a key is a master key that is there and still secret. */
  static boolean canBeMadeBy(Key key) {
    return key.type() == KeyType.MASTER && key.state().compareTo(KeyState.COMPROMISED) < 0;
  }

  @Override
  public String toString() {
    return masterId + " " + kcv + " " + value;
  }
}
