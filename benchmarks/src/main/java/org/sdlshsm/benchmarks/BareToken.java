package org.sdlshsm.benchmarks;

import java.io.IOException;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.UnaryOperator;
import org.sdlshsm.api.Direction;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Span;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Interposer;
import org.sdlshsm.testing.TokenKind;

/** The engine's own token calls, on the same session copy of the key, with nothing around them. */
final class BareToken implements AutoCloseable {
  private final Rig rig;
  private final Site site;
  private final Cryptoki cryptoki;
  private long slot;
  private long key;

  /** Lets the engine open the token and copy the key, and notes the handles that it used. */
  BareToken(TokenKind kind, UnaryOperator<Cryptoki> seam) throws IOException {
    AtomicReference<Cryptoki> real = new AtomicReference<>();
    Interposer watcher =
        (method, arguments, call) -> {
          Object result = call.get();
          slot = method.equals("openSession") ? (Long) arguments[0] : slot;
          key = method.equals("copyObject") ? (Long) result : key;
          return result;
        };
    rig = new Rig(kind, 1, Traffic.TM.link(Direction.SEND, ""));
    site =
        rig.open(
            module -> {
              real.set(module);
              return watcher.on(Cryptoki.class, module);
            });
    Rig.accepted(site.link("l").run(Traffic.TM.plain(), false));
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

    // The key is public and the data is zeros, so nothing is lost by keeping one IV.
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
    site.close();
    rig.close();
  }
}
