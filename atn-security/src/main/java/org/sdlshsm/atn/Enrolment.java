package org.sdlshsm.atn;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.HexFormat;
import java.util.function.Function;
import java.util.function.Predicate;
import org.bouncycastle.pkcs.PKCS10CertificationRequest;
import org.sdlshsm.atn.pdu.Name;
import org.sdlshsm.atn.pki.Purpose;
import org.sdlshsm.atn.pki.Requests;
import org.sdlshsm.audit.Event;
import org.sdlshsm.audit.Operation;
import org.sdlshsm.hsm.token.EcKey;
import org.sdlshsm.site.Site;

/** Makes and destroys an entity's keys, on the audit log's record. */
record Enrolment(Site site, Name entity) {
  /** Keeps a request, which is the only record of its public key. */
  @FunctionalInterface
  interface Keeper {
    void keep(PKCS10CertificationRequest request) throws IOException;
  }

  /**
   * Makes the key unless there is one, and says whether it did. The request is kept first, so that
   * a crash never leaves a key without it.
   */
  boolean make(Purpose purpose, Function<EcKey, EcKey.Draft> source, Keeper keeper) {
    return alone(
        purpose,
        key -> {
          if (key.exists()) {
            return false;
          }
          try (EcKey.Draft draft = source.apply(key)) {
            keeper.keep(Requests.of(entity, purpose, draft));
            audit(
                key
                    + ": about to be stored; public key "
                    + HexFormat.of().formatHex(draft.publicKey().octets()));
            draft.store();
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
          audit(key + ": stored");
          return true;
        });
  }

  /** Destroys the key, and says whether there was one. */
  boolean destroy(Purpose purpose) {
    return alone(
        purpose,
        key -> {
          if (!key.exists()) {
            return false;
          }
          audit(key + ": about to be destroyed");
          key.destroy();
          audit(key + ": destroyed");
          return true;
        });
  }

  private boolean alone(Purpose purpose, Predicate<EcKey> work) {
    site.store().requireCurrent();
    EcKey key = purpose.keyIn(site.token(), entity);
    return site.keys()
        .audit()
        .attempting(
            Event.done(Operation.ATN_KEY, key.toString()),
            () -> site.store().locks().under("atn-keys", () -> work.test(key)));
  }

  private void audit(String detail) {
    site.keys().audit().record(Event.done(Operation.ATN_KEY, detail));
  }
}
