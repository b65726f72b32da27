package org.sdlshsm.ep;

import static org.assertj.core.api.Assertions.assertThat;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_DEVICE_ERROR;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import org.sdlshsm.Bench;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.keys.ClearKey;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Interposer;
import org.sdlshsm.testing.KnownAnswerCalls;

/** One end of a mission: a station on a real token, which a test can restart or crash. */
final class End implements AutoCloseable {
  static final String COMMIT = "commit";

  /** The calls that a process's death makes for it. */
  private static final Set<String> CLEAN_UP = Set.of("closeSession", "finish");

  final Bench bench;

  /** What stands between the station and its token, from its next opening. */
  UnaryOperator<Cryptoki> seam = UnaryOperator.identity();

  private volatile Predicate<String> dying = call -> false;
  private volatile boolean dead;
  private Site site;

  End(Bench bench) {
    this.bench = bench;
  }

  Site site() {
    if (site == null) {
      Interposer mortal =
          (call, arguments, real) -> {
            if (!CLEAN_UP.contains(call) && diesAt(call)) {
              throw new CryptokiException(call, CKR_DEVICE_ERROR);
            }
            return real.get();
          };
      StationConfig config = bench.config();
      site =
          Site.open(
              config
                  .with(
                      config.token().withSeam(real -> mortal.on(Cryptoki.class, seam.apply(real))))
                  .withCommitter(this::commit));
    }
    return site;
  }

  private void commit(Runnable commit) {
    if (diesAt(COMMIT)) {
      throw new StoreException("the power failed");
    }
    commit.run();
  }

  private boolean diesAt(String call) {
    if (dying.test(call)) {
      dead = true;
    }
    return dead;
  }

  /** From this thread's {@code step}th write to the token or the store on, nothing gets through. */
  void dieAt(int step) {
    Thread own = Thread.currentThread();
    AtomicInteger left = new AtomicInteger(step);
    Set<String> writes = Set.of(COMMIT, "unwrapKey", "createObject", "destroyObject");
    dying =
        call ->
            Thread.currentThread() == own
                && writes.contains(call)
                && !KnownAnswerCalls.isUnderWay()
                && left.decrementAndGet() == 0;
  }

  /** Ends the station as a crash would. Returns whether {@link #dieAt} had come to pass. */
  boolean crash() {
    boolean died = dead;
    dead = true;
    try {
      close();
    } catch (StoreException | TokenException e) {
      assertThat(e).hasMessageMatching("(?s).*(power failed|token).*");
    }
    dying = call -> false;
    dead = false;
    return died;
  }

  EpContext ep() {
    return site().ep();
  }

  End load(KeyState state, ClearKey... keys) {
    site().keys().importKeys(List.of(keys), state);
    return this;
  }

  Key key(int id) {
    return site().keys().find(id).orElseThrow();
  }

  Optional<SecurityAssociation> find(String link, int spi) {
    site().preload();
    return site().paused(link, () -> site().store().read(tx -> SaTable.find(tx, link, spi)));
  }

  SecurityAssociation sa(String link, int spi) {
    return find(link, spi).orElseThrow();
  }

  Result run(String link, byte[] frame) {
    return site().link(link).run(frame, false);
  }

  List<SecurityLog.Entry> log() {
    return site().store().read(SecurityLog::entries);
  }

  List<Outbox.Directive> unconfirmed() {
    return site().store().read(Outbox::unconfirmed);
  }

  /** All that a refused directive must leave as it was. */
  List<Object> state() {
    return List.of(
        site().keys().list(),
        site().paused(Mission.UP, () -> site().paused(Mission.DOWN, site()::associations)),
        site().token().keys().labels("sdls1-"),
        site().store().read(Outbox::all).size());
  }

  /** Closes the station, which opens again when it is next used. */
  @Override
  public void close() {
    Site open = site;
    site = null;
    if (open != null) {
      open.close();
    }
  }
}
