package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_DEVICE_ERROR;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_DEVICE_REMOVED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_KEY_HANDLE_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_SESSION_COUNT;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_SESSION_HANDLE_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_TOKEN_NOT_PRESENT;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_USER_NOT_LOGGED_IN;

import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.SlotInfo;
import org.sdlshsm.testing.Interposer;

/** A real token, with the troubles of an HSM at the far end of a network. */
final class FickleHsm implements Interposer {
  private static final Set<String> KEYED =
      Set.of("encrypt", "decrypt", "sign", "wrapKey", "unwrapKey");
  private static final Set<String> ON_OBJECT = Set.of("copyObject", "destroyObject", "attributes");
  private static final Set<String> MAKERS =
      Set.of("copyObject", "createObject", "generateKey", "unwrapKey");
  private static final Set<String> SESSIONLESS =
      Set.of("initialize", "finish", "slots", "slotInfo", "mechanismFlags", "openSession", "scrub");
  private static final long HANDLE_STEP = 1L << 40;

  volatile boolean removed;
  volatile boolean loggedOut;

  /** Sessions open and log in, but do nothing more until the module has been finalised. */
  volatile boolean wedged;

  volatile int mostSessions = Integer.MAX_VALUE;
  volatile int statedSessions;
  volatile long moreFlags;

  /** Runs first, outside the simulation, and may hold a call up or throw. */
  volatile BiConsumer<String, Object[]> before = (call, arguments) -> {};

  private final Map<String, AtomicInteger> counts = new ConcurrentHashMap<>();

  /** Our session numbers, which start at 1 again after a reset, and the real token's. */
  private final Map<Long, Long> sessions = new HashMap<>();

  private long handleOffset;
  private int starts;
  private Cryptoki real;

  TokenSettings behind(TokenSettings settings) {
    return settings.withSeam(
        module -> {
          real = module;
          return on(Cryptoki.class, module);
        });
  }

  int count(String call) {
    return counts.computeIfAbsent(call, unused -> new AtomicInteger()).get();
  }

  synchronized int openSessions() {
    return sessions.size();
  }

  synchronized boolean isStarted() {
    return starts > 0;
  }

  /** Loses every session, and with them the login and the session objects. */
  synchronized void reset() {
    sessions.values().forEach(real::closeSession);
    sessions.clear();
  }

  /** Keeps the sessions, but gives every object a new handle. */
  synchronized void renumber() {
    handleOffset += HANDLE_STEP;
  }

  @Override
  public Object around(String call, Object[] arguments, Supplier<Object> make) {
    counts.computeIfAbsent(call, unused -> new AtomicInteger()).incrementAndGet();
    before.accept(call, arguments);
    synchronized (this) {
      return SESSIONLESS.contains(call) ? onModule(call, make) : onSession(call, arguments, make);
    }
  }

  private Object onModule(String call, Supplier<Object> make) {
    switch (call) {
      case "initialize" -> {
        make.get();
        starts++;
        return null;
      }
      case "finish" -> wedged &= --starts > 0;
      case "slots" -> {
        return removed ? new long[0] : make.get();
      }
      case "slotInfo" -> {
        SlotInfo slot = (SlotInfo) make.get();
        return new SlotInfo(slot.slot(), slot.names(), slot.flags() | moreFlags, statedSessions);
      }
      case "openSession" -> {
        failIf(removed, call, CKR_TOKEN_NOT_PRESENT);
        failIf(sessions.size() >= mostSessions, call, CKR_SESSION_COUNT);
        long number =
            LongStream.iterate(1, n -> n + 1)
                .dropWhile(sessions::containsKey)
                .findFirst()
                .orElseThrow();
        sessions.put(number, (Long) make.get());
        return number;
      }
      default -> {}
    }
    return make.get();
  }

  private Object onSession(String call, Object[] arguments, Supplier<Object> make) {
    boolean closes = call.equals("closeSession");
    Long session = closes ? sessions.remove(arguments[0]) : sessions.get(arguments[0]);
    failIf(session == null, call, removed ? CKR_DEVICE_REMOVED : CKR_SESSION_HANDLE_INVALID);
    arguments[0] = session;
    if (closes || call.equals("login")) {
      loggedOut &= closes;
      return make.get();
    }
    failIf(wedged, call, CKR_DEVICE_ERROR);
    failIf(loggedOut, call, CKR_USER_NOT_LOGGED_IN);
    if (KEYED.contains(call) || ON_OBJECT.contains(call)) {
      int at = KEYED.contains(call) ? 2 : 1;
      long handle = (long) arguments[at] - handleOffset;
      failIf(handle < 0, call, CKR_KEY_HANDLE_INVALID);
      arguments[at] = handle;
    }
    Object answer = make.get();
    if (call.equals("findObjects")) {
      return LongStream.of((long[]) answer).map(handle -> handle + handleOffset).toArray();
    }
    return MAKERS.contains(call) ? (Object) ((long) answer + handleOffset) : answer;
  }

  static void failIf(boolean condition, String call, long code) {
    if (condition) {
      throw new CryptokiException(call, code);
    }
  }
}
