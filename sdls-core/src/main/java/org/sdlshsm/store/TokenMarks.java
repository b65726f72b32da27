package org.sdlshsm.store;

import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.Comparator;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.token.Token;
import org.slf4j.LoggerFactory;

/**
 * What a token holds about its store: the generation mark, and the store's name.
 *
 * <p>A mark is {@code format/generation/nonce}. The nonce tells apart two copies that each
 * advanced.
 */
final class TokenMarks {
  /** The mark of a new store, and of a token that has never had one. */
  static final String NONE = "";

  private static final String MARK = "sdls-generation-mark";
  private static final String STORE_NAME = "sdls-store-name";
  private static final String DISOWNED = "/dead";
  private static final Pattern FORM = Pattern.compile("1/(\\d{1,18})/\\p{XDigit}+");
  private static final SecureRandom RANDOM = new SecureRandom();

  private final Token token;

  TokenMarks(Token token) {
    this.token = token;
  }

  static String newMark(long generation) {
    return "1/" + generation + "/" + Long.toHexString(RANDOM.nextLong());
  }

  /** A mark that says that its store went back in time. */
  static String disownedMark(long generation) {
    return "1/" + generation + DISOWNED;
  }

  static boolean isDisowned(String mark) {
    return mark.endsWith(DISOWNED);
  }

  static long generation(String mark) {
    if (mark.equals(NONE)) {
      return 0;
    }
    Matcher parts = FORM.matcher(mark);
    if (!parts.matches()) {
      throw new StoreException(
          "the generation mark is in a newer format than this program reads; upgrade sdls-hsm");
    }
    return Long.parseLong(parts.group(1));
  }

  /** The token's mark. Of several, the highest counts. */
  String read() {
    return token.marks().read(MARK).stream()
        .max(
            Comparator.comparingLong(TokenMarks::generation)
                .thenComparing(Comparator.naturalOrder()))
        .orElse(NONE);
  }

  /** A mark that comes late does no harm, as long as it removes no later one. */
  void put(String mark) {
    token.marks().replace(MARK, mark, other -> generation(other) <= generation(mark));
  }

  /** Notes the store's name, and says whether the token took it. Only advice depends on it. */
  boolean noteStore(String name) {
    try {
      token.marks().replace(STORE_NAME, name);
      return true;
    } catch (TokenException e) {
      LoggerFactory.getLogger(TokenMarks.class).debug("noting the store's name in the token", e);
      return false;
    }
  }

  /** Why a store with this mark, called {@code store}, does not match the token's. */
  Staleness mismatch(String store, String inStore, String inToken) {
    String name = "token '" + token.info().label() + "'";
    if (inStore.equals(NONE)) {
      String why = "it is new, but " + name + " has had a store before";
      return rivalOf(store)
          .map(rival -> Staleness.beside(rival, why, true))
          .orElseGet(() -> Staleness.ofNew(why));
    }
    if (isDisowned(inToken) && rivalOf(store).isEmpty()) {
      return Staleness.disowned();
    }
    if (generation(inToken) > generation(inStore)) {
      return advise(
          store,
          "it is at generation "
              + generation(inStore)
              + " and "
              + name
              + " at "
              + generation(inToken)
              + ", so it is an old copy or another token's store");
    }
    String why =
        name
            + " lacks its mark, so the token was replaced or restored, or token.uri names the wrong"
            + " one";
    return rivalOf(store)
        .map(rival -> Staleness.beside(rival, why, false))
        .orElseGet(() -> Staleness.ofOtherToken(why));
  }

  Staleness advise(String store, String why) {
    return rivalOf(store)
        .map(rival -> Staleness.beside(rival, why, false))
        .orElseGet(() -> Staleness.of(why));
  }

  /** The token's store, if that is another one which may still exist. */
  private Optional<String> rivalOf(String store) {
    return token.marks().read(STORE_NAME).stream()
        .filter(name -> !name.equals(store) && mayExist(name))
        .findFirst();
  }

  private static boolean mayExist(String store) {
    try {
      return PostgresUrl.resembles(store)
          || Store.exists(new StoreAddress.SqliteFile(Path.of(store)));
    } catch (InvalidPathException e) {
      return false;
    }
  }
}
