package org.sdlshsm.atn.sso;

import java.security.MessageDigest;
import java.util.List;
import java.util.OptionalInt;
import org.sdlshsm.atn.pdu.Body;
import org.sdlshsm.atn.pdu.Encoder;
import org.sdlshsm.atn.pdu.Name;
import org.sdlshsm.atn.pdu.Pdu;
import org.sdlshsm.atn.pdu.Suite;
import org.sdlshsm.hsm.token.SealedKey;
import org.sdlshsm.hsm.token.Session;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.refusal.RejectedException;

/**
 * A session key in the token, as one dialogue uses it. A dialogue's first message each way may have
 * any count above the last. Each later one has the very next, so that none can be dropped,
 * reordered or moved to another dialogue unnoticed. One thread may send while another receives.
 */
public final class SessionKey implements AutoCloseable {
  private static final int LOGIN_COUNT = 1;
  private static final byte[] NOTHING = {};

  private final Token token;
  private final Suite suite;
  private final Logins logins;
  private final Login login;
  private final SealedKey key;
  private final Name self;
  private final Name peer;
  private volatile int sent;
  private volatile int received;

  SessionKey(Token token, Settings settings, Logins logins, Login login, SealedKey key) {
    this.token = token;
    this.suite = settings.suite();
    this.logins = logins;
    this.login = login;
    this.key = key;
    this.self = settings.name();
    this.peer = settings.isAircraft() ? login.ground() : login.aircraft();
  }

  /** SSO-ProtectSign: MAC(Source, Count, Data) (3.1.9). The count is durable first. */
  public Pdu protectSign(Body body) {
    int count =
        logins.take(login, body instanceof Body.Data ? OptionalInt.of(sent) : OptionalInt.empty());
    sent = count;
    return new Pdu(body, body.carriesCount() ? count : 0, NOTHING, mac(self, count, body, NOTHING));
  }

  /** SSO-SignCheck of a MACed message (3.1.10.2). Its count is durable when this returns. */
  public void signCheck(Pdu pdu) {
    int next = received + 1;
    int count = pdu.body().carriesCount() ? pdu.count() : next;
    if (count > Logins.LAST_COUNT) {
      throw new RejectedException(peer + " has used up its counts; the aircraft must log in again");
    }
    requireTag(pdu, count, NOTHING);
    if (pdu.body() instanceof Body.Data && count != next) {
      throw new RejectedException(
          "a message from "
              + peer
              + " is a replay or out of order: its count is "
              + count
              + ", not "
              + next);
    }
    logins.accept(login, count);
    received = count;
  }

  /** MAC(V, 0001, Data2, s) (3.1.5). A refusal takes no count, so its login never serves. */
  public Pdu protectLogin(Body.LoginResponse response, byte[] certificate, byte[] signature) {
    if (response.accepted()) {
      sent = logins.take(login, OptionalInt.of(0));
    }
    return new Pdu(response, 0, certificate, mac(self, LOGIN_COUNT, response, signature));
  }

  /** Checks that tag (3.1.7), and only then keeps what an accepted login gave. */
  public void checkLogin(Pdu pdu, byte[] signature, List<Login> given) {
    requireTag(pdu, LOGIN_COUNT, signature);
    if (pdu.expect(Body.LoginResponse.class).accepted()) {
      logins.replaceAll(given);
      logins.accept(login, LOGIN_COUNT);
      received = LOGIN_COUNT;
    }
  }

  private void requireTag(Pdu pdu, int count, byte[] suffix) {
    if (!MessageDigest.isEqual(mac(peer, count, pdu.body(), suffix), pdu.proof())) {
      throw new RejectedException(
          "a message from "
              + peer
              + " has a wrong tag: it was altered, replayed or reflected, or"
              + " belongs to another login; if this goes on, log in again");
    }
  }

  private byte[] mac(Name source, int count, Body body, byte[] suffix) {
    byte[] message =
        new Encoder().name(source).count(count).fixed(body.octets(suite)).fixed(suffix).octets();
    try (Session session = token.session()) {
      return session.mac(key, suite.hash().hmac(), message);
    }
  }

  /** Destroys the key. The next dialogue derives it anew. */
  @Override
  public void close() {
    key.close();
  }
}
