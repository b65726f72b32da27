package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_TOKEN;

import org.jspecify.annotations.Nullable;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.Template;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A handle to a key inside the token. It outlives a reconnection, and never holds key bytes. */
public final class SealedKey implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(SealedKey.class);

  private record Handle(Connection connection, long object, boolean sessionObject) {}

  private final Token token;
  private final String label;
  private final boolean copy;
  private volatile @Nullable Handle handle;
  private boolean lacksUnwrapTemplate;

  private SealedKey(Token token, String label, boolean copy, @Nullable Handle handle) {
    this.token = token;
    this.label = label;
    this.copy = copy;
    this.handle = handle;
  }

  static SealedKey stored(Token token, String label, boolean copy) {
    return new SealedKey(token, label, copy, null);
  }

  static SealedKey made(Token token, String label, Connection connection, Hardened<Long> made) {
    SealedKey key = new SealedKey(token, label, false, new Handle(connection, made.key(), false));
    key.lacksUnwrapTemplate = made.lacksUnwrapTemplate();
    return key;
  }

  static SealedKey temporary(Token token, Connection connection, long object) {
    return new SealedKey(token, "(temporary)", false, new Handle(connection, object, true));
  }

  public String label() {
    return label;
  }

  /** Whether the token refuses or ignores the unwrap template of a key that it has just stored. */
  public boolean lacksUnwrapTemplate() {
    return lacksUnwrapTemplate;
  }

  /** The handle to compute with, which no algorithm gets before it has passed its test. */
  long handleFor(Check algorithm, Connection connection) {
    connection.verdicts.require(token, algorithm);
    return handleOn(connection);
  }

  /** The handle to manage the object with. */
  long handleOn(Connection connection) {
    connection.requireOpen();
    Handle known = handle;
    if (known != null && known.connection() == connection) {
      return known.object();
    }
    return token.manage(connection, "opening key " + label, this::lookUp).object();
  }

  private Handle lookUp(Connection c) {
    Handle known = handle;
    if (known != null && known.connection() == c) {
      return known;
    }
    long[] objects = TokenKeys.find(c, label);
    if (objects.length != 1) {
      throw new TokenException(
          "token '"
              + token.info().label()
              + "' holds "
              + objects.length
              + " keys labelled "
              + label
              + ", not one; check that token.uri names the right token, and that no other tool"
              + " changed it");
    }
    known = copy ? sessionCopy(c, objects[0]) : new Handle(c, objects[0], false);
    handle = known;
    return known;
  }

  private Handle sessionCopy(Connection c, long object) {
    try {
      c.verdicts.require(token, new KeyChecks.Copy());
      Template changes = Template.EMPTY.with(CKA_TOKEN, false);
      return new Handle(c, c.cryptoki.copyObject(c.management, object, changes), true);
    } catch (CryptokiException | TokenException e) {
      c.requireOpen();
      LOG.debug("using key {} as a token object: {}", label, e.getMessage());
      return new Handle(c, object, false);
    }
  }

  /** Destroys the session copy, if one was made. The stored key stays. */
  @Override
  public void close() {
    Handle known = handle;
    handle = null;
    if (known == null || !known.sessionObject() || known.connection().isClosed()) {
      return;
    }
    Connection c = known.connection();
    try {
      token.manage(
          c,
          "destroying the copy of key " + label,
          unused -> {
            c.cryptoki.destroyObject(c.management, known.object());
            return known;
          });
    } catch (TokenException e) {
      // The copy must not outlive its use, and it ends with its session.
      LOG.debug("dropping the connection: {}", e.getMessage());
      c.drop(e);
    }
  }

  @Override
  public String toString() {
    return label;
  }
}
