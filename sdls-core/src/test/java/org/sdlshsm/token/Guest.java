package org.sdlshsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_LABEL;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_TOKEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_SESSION_HANDLE_INVALID;

import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.Template;
import org.sdlshsm.testing.Interposer;

/**
 * Stands between the tests and a token that holds someone's keys. Whatever a test asks for, the
 * token sees no call that could change it, except on objects that this run has made.
 */
final class Guest implements Interposer {
  /** Every stored key of the tests has a label that starts so. */
  static final String PREFIX = "sdls-test-";

  private static final Set<String> HARMLESS =
      Set.of(
          "initialize",
          "finish",
          "slots",
          "slotInfo",
          "mechanismFlags",
          "openSession",
          "closeSession",
          "login",
          "attributes",
          "random",
          "scrub");
  private static final Set<String> MAKERS =
      Set.of(
          "createObject", "generateKey", "generateKeyPair", "copyObject", "unwrapKey", "deriveKey");

  /** Which arguments of a call are objects. */
  private static final Map<String, List<Integer>> OBJECTS =
      Map.of(
          "destroyObject", List.of(1),
          "copyObject", List.of(1),
          "encrypt", List.of(2),
          "decrypt", List.of(2),
          "sign", List.of(2),
          "unwrapKey", List.of(2),
          "deriveKey", List.of(2),
          "wrapKey", List.of(2, 3));

  final String run = PREFIX + UUID.randomUUID().toString().substring(0, 13) + "-";
  final AtomicBoolean loseNextSession = new AtomicBoolean();

  /** The handles, since the last login, of this run's objects. */
  private final Set<Object> own = ConcurrentHashMap.newKeySet();

  @Override
  public Object around(String call, Object[] arguments, Supplier<Object> real) {
    if (call.equals("login")) {
      own.clear();
    }
    if (call.equals("sign") && loseNextSession.getAndSet(false)) {
      throw new CryptokiException("C_SignInit", CKR_SESSION_HANDLE_INVALID);
    }
    if (HARMLESS.contains(call)) {
      return real.get();
    }
    require(call.equals("findObjects") || MAKERS.contains(call) || OBJECTS.containsKey(call), call);
    OBJECTS.getOrDefault(call, List.of()).forEach(at -> require(own.contains(arguments[at]), call));
    for (Object argument : arguments) {
      if (argument instanceof Template template
          && (call.equals("findObjects") || isStored(template))) {
        require(template.get(CKA_LABEL, String.class).orElse("").startsWith(run), call);
      }
    }
    if (call.equals("destroyObject")) {
      own.remove(arguments[1]);
    }
    Object answer = real.get();
    if (answer instanceof long[] handles) {
      LongStream.of(handles).forEach(own::add);
    } else if (MAKERS.contains(call)) {
      own.add(answer);
    }
    return answer;
  }

  private static boolean isStored(Template template) {
    return template.get(CKA_TOKEN, Boolean.class).orElse(true);
  }

  private static void require(boolean allowed, String call) {
    if (!allowed) {
      throw new AssertionError(
          call + " was stopped, since it is not confined to the tests' own objects");
    }
  }
}
