package org.sdlshsm.hsm.token;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What the known-answer tests have found on one login (promise 9). A wrong answer stands until the
 * next login, so that a token which errs only at times gets no second try. An error does not.
 */
final class Verdicts {
  private static final Logger LOG = LoggerFactory.getLogger(Verdicts.class);

  private final Connection connection;

  /** For each check that passed, whether all of its keys were known to this host. */
  private final Map<Check, Boolean> passed = new ConcurrentHashMap<>();

  // The management session guards the rest.
  private final Map<Check, String> failed = new HashMap<>();
  private final Set<Check> tried = new LinkedHashSet<>();
  private boolean takesKeys = true;
  private boolean warned;

  Verdicts(Connection connection) {
    this.connection = connection;
  }

  /**
   * Throws unless the token passes {@code check}. After the first time this is one look-up.
   *
   * @return false if the token takes no key from the host, and could only agree with itself
   */
  boolean require(Token token, Check check) {
    Boolean known = passed.get(check);
    return known != null
        ? known
        : token.manage(connection, "testing itself", c -> decide(token, check));
  }

  /** Runs {@code check} afresh. If it fails, the algorithm's next use is tested again too. */
  boolean repeat(Token token, Check check) {
    return token.manage(
        connection,
        "testing itself",
        c -> {
          passed.remove(check);
          failed.remove(check);
          try {
            return decide(token, check);
          } finally {
            failed.remove(check);
          }
        });
  }

  /** Those that have had a verdict on this login. The caller holds the management session. */
  List<Check> tried() {
    return List.copyOf(tried);
  }

  /** For when the token has changed its ways in the middle of a login. */
  void forgetPasses() {
    passed.clear();
  }

  boolean takesKeys() {
    return takesKeys;
  }

  void takesNoKeys() {
    takesKeys = false;
  }

  private boolean decide(Token token, Check check) {
    Boolean known = passed.get(check);
    if (known != null) {
      return known;
    }
    String refusal = failed.get(check);
    if (refusal != null) {
      throw new TokenException(refusal);
    }
    try (Trial trial = new Trial(token, connection)) {
      check.run(trial);
      known = trial.knewEveryKey();
      tried.add(check);
    } catch (Trial.WrongAnswer e) {
      refusal = refusal(check, e);
      failed.put(check, refusal);
      tried.add(check);
      throw new TokenException(refusal);
    } catch (CryptokiException e) {
      TokenException fault =
          connection.fault(
              "running the known-answer test of " + check.subject(),
              e,
              "check that the token and its policy allow this, or " + check.alternative());
      // Wrapped again, so that no caller takes the return code for a verdict on a peer's message.
      throw new TokenException(requireNonNull(fault.getMessage()), fault);
    }
    if (!known && !warned) {
      warned = true;
      LOG.warn(
          "token '{}' takes no test key from this host, so its algorithms are checked only against"
              + " themselves; allow it to unwrap with RSA-OAEP, or try each SA out with its peer",
          connection.slot.name("token"));
    }
    passed.put(check, known);
    return known;
  }

  private String refusal(Check check, Trial.WrongAnswer answer) {
    return "token '"
        + connection.slot.name("token")
        + "' fails the known-answer test of "
        + check.subject()
        + ": it "
        + answer.getMessage()
        + ", so it is not used for that. Have its vendor correct it and start again, or "
        + check.alternative();
  }
}
