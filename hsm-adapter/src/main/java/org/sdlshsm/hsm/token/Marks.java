package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_ID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VALUE_LEN;

import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import org.sdlshsm.hsm.cryptoki.Template;

/**
 * Short public notes kept in the token. Each is the {@code CKA_ID} of a key that can do nothing,
 * because some HSMs have no data objects and some cannot change an attribute.
 */
public final class Marks {
  private final Token token;

  Marks(Token token) {
    this.token = token;
  }

  /** The notes filed under {@code label}. */
  public List<String> read(String label) {
    return token.manage(
        "reading " + label,
        c -> Arrays.stream(TokenKeys.find(c, label)).mapToObj(object -> note(c, object)).toList());
  }

  /** Files a note under {@code label}, then removes the others: a crash never leaves none. */
  public void replace(String label, String note) {
    replace(label, note, other -> true);
  }

  /** The same, but removes only the {@code superseded} notes: a writer that was paused is late. */
  public void replace(String label, String note, Predicate<String> superseded) {
    Template template =
        Templates.stored(new KeySpec(label, KeySpec.Kind.AES, Set.of(), false))
            .with(CKA_ID, note.getBytes(StandardCharsets.UTF_8))
            .with(CKA_VALUE_LEN, 32L);
    token.manage(
        "writing " + label,
        c -> {
          long[] earlier =
              Arrays.stream(TokenKeys.find(c, label))
                  .filter(object -> superseded.test(note(c, object)))
                  .toArray();
          long made =
              c.cryptoki.generateKey(c.management, Templates.generator(KeySpec.Kind.AES), template);
          Arrays.stream(earlier).forEach(object -> c.cryptoki.destroyObject(c.management, object));
          return made;
        });
  }

  private static String note(Connection c, long object) {
    return c.cryptoki
        .attributes(c.management, object, CKA_ID)
        .get(CKA_ID, byte[].class)
        .map(id -> new String(id, StandardCharsets.UTF_8))
        .orElse("");
  }
}
