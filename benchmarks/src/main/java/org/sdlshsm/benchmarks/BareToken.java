package org.sdlshsm.benchmarks;

import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.UnaryOperator;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Span;
import org.sdlshsm.hsm.token.KeySpec;
import org.sdlshsm.hsm.token.SealedKey;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Interposer;

/** The engine's own token calls, on a session key as it has them, with nothing around them. */
final class BareToken implements AutoCloseable {
  private final SealedKey sessionKey;
  private final Site site;
  private final Cryptoki cryptoki;
  private long slot;
  private final long key;
  private long made;

  /** Lets a station open the token and make a session key, and notes the handles that it used. */
  BareToken(Rig rig, UnaryOperator<Cryptoki> seam) {
    AtomicReference<Cryptoki> real = new AtomicReference<>();
    Interposer watcher =
        (method, arguments, call) -> {
          Object result = call.get();
          slot = method.equals("openSession") ? (Long) arguments[0] : slot;
          made = method.equals("generateKey") ? (Long) result : made;
          return result;
        };
    site =
        rig.open(
            module -> {
              real.set(module);
              return watcher.on(Cryptoki.class, module);
            });
    sessionKey =
        site.token()
            .keys()
            .temporary(Set.of(KeySpec.Use.ENCRYPT, KeySpec.Use.DECRYPT, KeySpec.Use.SIGN));
    key = made;
    cryptoki = seam.apply(real.get());
  }

  /** One thread's session and buffers. */
  final class Loop {
    private static final long CKM_AES_CMAC = 0x108a;

    private final long session = cryptoki.openSession(slot);
    private final Traffic traffic;
    private final byte[] iv = new byte[12];
    private final Mechanism gcm;
    private final Mechanism cmac = new Mechanism.Plain(CKM_AES_CMAC);
    private final Span plain;
    private final Span sealed;
    private final Span opened;

    Loop(Traffic traffic) {
      this.traffic = traffic;
      gcm = new Mechanism.Gcm(iv, new byte[traffic.dataOffset()], Traffic.MAC);
      plain =
          Span.of(
              new byte[traffic.dataLength() + (traffic == Traffic.TC ? traffic.dataOffset() : 0)]);
      sealed = Span.of(new byte[plain.length() + Traffic.MAC]);
      opened = Span.of(new byte[sealed.length()]);
      apply();
    }

    // The key is thrown away and the data is zeros, so nothing is lost by keeping one IV.
    int apply() {
      return traffic == Traffic.TC
          ? cryptoki.sign(session, cmac, key, plain).length
          : cryptoki.encrypt(session, gcm, key, plain, sealed);
    }

    int process() {
      return traffic == Traffic.TC ? apply() : cryptoki.decrypt(session, gcm, key, sealed, opened);
    }
  }

  @Override
  public void close() {
    sessionKey.close();
    site.close();
  }
}
