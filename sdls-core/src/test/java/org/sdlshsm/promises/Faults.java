package org.sdlshsm.promises;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_DEVICE_ERROR;

import java.math.BigInteger;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiPredicate;
import java.util.function.Supplier;
import org.sdlshsm.Bench;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Interposer;
import org.sdlshsm.testing.KnownAnswerCalls;

/** Stands behind a station's token calls and commits, to watch them and to make them fail. */
final class Faults implements Interposer {
  static final String COMMIT = "commit";

  /** The calls that a process's death makes for it. */
  private static final Set<String> CLEAN_UP = Set.of("closeSession", "finish");

  private final Map<String, AtomicInteger> counts = new ConcurrentHashMap<>();
  private final ThreadLocal<Set<String>> ownCalls = ThreadLocal.withInitial(HashSet::new);
  private final List<BigInteger> frameIvs = new CopyOnWriteArrayList<>();
  private volatile BiPredicate<String, Object[]> before = (call, arguments) -> false;
  private volatile BiPredicate<String, Object[]> after = before;
  private volatile long code = CKR_DEVICE_ERROR;

  StationConfig config(Bench bench) {
    return around(bench.config());
  }

  StationConfig around(StationConfig config) {
    return config
        .with(config.token().withSeam(real -> on(Cryptoki.class, real)))
        .withCommitter(
            commit ->
                around(
                    COMMIT,
                    new Object[0],
                    () -> {
                      commit.run();
                      return null;
                    }));
  }

  Site site(Bench bench) {
    return Site.open(config(bench));
  }

  /** Fails the chosen calls without making them. */
  void refuse(BiPredicate<String, Object[]> chosen) {
    before = chosen;
  }

  void refuse(String name) {
    refuse((call, arguments) -> call.equals(name));
  }

  /** Makes the chosen calls, then reports that they failed. */
  void loseAnswer(BiPredicate<String, Object[]> chosen) {
    after = chosen;
  }

  void answerWith(long returnCode) {
    code = returnCode;
  }

  void mend() {
    before = (call, arguments) -> false;
    after = before;
  }

  /** Ends a station as a crash would: nothing more reaches its token or its store. */
  void crash(Site site) {
    refuse((call, arguments) -> true);
    closeAnyhow(site);
    mend();
  }

  /** Closes a station, and says whether that went without a fault. */
  static boolean closeAnyhow(Site site) {
    try {
      site.close();
      return true;
    } catch (StoreException | TokenException e) {
      return false;
    }
  }

  /** The kinds of call that this thread has made, which leaves out the station's chores. */
  Set<String> ownCalls() {
    return ownCalls.get();
  }

  /** Leaves out the known-answer tests. */
  int count(String call) {
    return counts.getOrDefault(call, new AtomicInteger()).get();
  }

  /** The IV of each frame that the token was asked to encrypt, whether or not it then failed. */
  List<BigInteger> frameIvs() {
    return frameIvs;
  }

  /** Whether a call encrypts a frame under GCM, as a rehearsal or a known-answer test does not. */
  static boolean sealsFrame(String call, Object[] arguments) {
    return call.equals("encrypt")
        && arguments[1] instanceof Mechanism.Gcm gcm
        && gcm.aad().length > 1
        && !KnownAnswerCalls.isTheirAad(gcm.aad());
  }

  @Override
  public Object around(String call, Object[] arguments, Supplier<Object> real) {
    if (!KnownAnswerCalls.isUnderWay()) {
      counts.computeIfAbsent(call, unused -> new AtomicInteger()).incrementAndGet();
    }
    ownCalls().add(call);
    if (CLEAN_UP.contains(call)) {
      return real.get();
    }
    if (sealsFrame(call, arguments)) {
      frameIvs.add(new BigInteger(1, ((Mechanism.Gcm) arguments[1]).iv()));
    }
    failIf(before.test(call, arguments), call);
    Object answer = real.get();
    failIf(after.test(call, arguments), call);
    return answer;
  }

  private void failIf(boolean chosen, String call) {
    if (chosen) {
      throw call.equals(COMMIT)
          ? new StoreException("the disk failed")
          : new CryptokiException(call, code);
    }
  }
}
