package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_LABEL;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VALUE_LEN;

import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.function.BiFunction;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.Span;
import org.sdlshsm.hsm.cryptoki.Template;

/** Creates, finds and destroys the sealed keys that a token stores. */
public final class TokenKeys {
  private final Token token;
  private final ClearImport clearImport = new ClearImport();

  TokenKeys(Token token) {
    this.token = token;
  }

  /** Stores a clear key. The caller wipes {@code value}. */
  public SealedKey create(KeySpec spec, byte[] value) {
    return store(spec, (c, template) -> clearImport.create(c, template, value));
  }

  /** An object of a clear value, for whoever holds the management session. */
  long fromHost(Connection c, Template template, byte[] value) {
    return clearImport.create(c, template, value);
  }

  /** Stores a key of {@code length} octets from the token's random generator. */
  public SealedKey generate(KeySpec spec, int length) {
    return store(
        spec,
        (c, template) ->
            c.cryptoki.generateKey(
                c.management,
                Templates.generator(spec.kind()),
                template.with(CKA_VALUE_LEN, (long) length)));
  }

  /** Makes the object, and keeps it only if the token really did seal it. */
  SealedKey store(KeySpec spec, BiFunction<Connection, Template, Long> make) {
    Template template = Templates.stored(spec);
    return token.manage(
        "creating key " + spec.label(),
        c -> {
          Hardened<Long> made =
              spec.locked()
                  ? Hardened.make(
                      token,
                      template,
                      Templates.unwrapsInto(spec.uses()),
                      asked -> make.apply(c, asked))
                  : new Hardened<>(make.apply(c, template), false);
          long object = made.key();
          List<String> differences = Templates.differences(c, object, template);
          if (!differences.isEmpty()) {
            c.cryptoki.destroyObject(c.management, object);
            throw new TokenException(
                "the token did not seal key "
                    + spec.label()
                    + " as asked ("
                    + String.join(", ", differences)
                    + "), so it was destroyed; check the token's key policy");
          }
          return SealedKey.made(token, spec.label(), c, made);
        });
  }

  /** The stored key with this label, looked up when it is first used. For occasional use. */
  public SealedKey open(String label) {
    return SealedKey.stored(token, label, false);
  }

  /** As {@link #open}, but working on a session copy, which is up to 200 times faster. */
  public SealedKey openCopy(String label) {
    return SealedKey.stored(token, label, true);
  }

  /** An AES-CMAC on the management session, so that it never waits for a session on loan. */
  public byte[] cmac(SealedKey key, byte[] message) {
    return token.manage(
        "computing a MAC with key " + key,
        c ->
            c.cryptoki.sign(
                c.management,
                MacAlgorithm.AES_CMAC.mechanism(),
                key.handleFor(new MacCheck(MacAlgorithm.AES_CMAC), c),
                Span.of(message)));
  }

  /** Whether the token holds a stored key with this label. */
  public boolean has(String label) {
    return token.manage("looking for key " + label, c -> find(c, label).length > 0);
  }

  /** The labels of the stored keys, of those that start with {@code prefix}. */
  public List<String> labels(String prefix) {
    return token.manage(
        "listing keys",
        c ->
            Arrays.stream(c.find(Templates.STORED_KEYS))
                .mapToObj(object -> c.cryptoki.attributes(c.management, object, CKA_LABEL))
                .flatMap(attributes -> attributes.get(CKA_LABEL, String.class).stream())
                .filter(label -> label.startsWith(prefix))
                .sorted()
                .toList());
  }

  /** How the stored key falls short of {@code spec}; empty if it is there and sealed. */
  public List<String> faults(KeySpec spec) {
    return token.manage(
        "checking key " + spec.label(),
        c -> {
          long[] objects = find(c, spec.label());
          return objects.length == 1
              ? Templates.differences(c, objects[0], Templates.stored(spec))
              : List.of("the token holds " + objects.length + " objects with its label");
        });
  }

  /** Destroys the stored keys with these labels, of those that exist. */
  public void destroy(Collection<String> labels) {
    for (String label : labels) {
      token.manage(
          "destroying key " + label,
          c -> {
            Arrays.stream(find(c, label))
                .forEach(object -> c.cryptoki.destroyObject(c.management, object));
            // On a full disk NSS answers CKR_OK, and keeps the key.
            if (find(c, label).length > 0) {
              throw new TokenException(
                  "the token still holds key "
                      + label
                      + " after destroying it; check the token, and its free space");
            }
            return label;
          });
    }
  }

  /** A sealed key with a known value that lasts until it is closed. */
  public SealedKey temporary(KeySpec.Kind kind, Set<KeySpec.Use> uses, byte[] value) {
    return temporary(Templates.sealed(kind, uses), value);
  }

  SealedKey temporary(Template template, byte[] value) {
    return token.manage(
        "making a temporary key",
        c -> SealedKey.temporary(token, c, clearImport.create(c, template, value)));
  }

  /** A sealed random AES key that lasts until it is closed, for trying an operation out. */
  public SealedKey temporary(Set<KeySpec.Use> uses) {
    Template template = Templates.sealed(KeySpec.Kind.AES, uses).with(CKA_VALUE_LEN, 32L);
    return token.manage(
        "making a temporary key",
        c ->
            SealedKey.temporary(
                token,
                c,
                c.cryptoki.generateKey(
                    c.management, Templates.generator(KeySpec.Kind.AES), template)));
  }

  static long[] find(Connection c, String label) {
    return c.find(Templates.STORED_KEYS.with(CKA_LABEL, label));
  }
}
