package org.sdlshsm.atn.sso;

import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import org.sdlshsm.atn.pdu.Body;
import org.sdlshsm.atn.pdu.Encoder;
import org.sdlshsm.atn.pdu.Name;
import org.sdlshsm.atn.pdu.Pdu;
import org.sdlshsm.atn.pdu.Suite;
import org.sdlshsm.atn.pki.Directory;
import org.sdlshsm.atn.pki.Directory.Certified;
import org.sdlshsm.atn.pki.Purpose;
import org.sdlshsm.audit.Event;
import org.sdlshsm.audit.Operation;
import org.sdlshsm.hsm.token.EcKey;
import org.sdlshsm.hsm.token.Ecdh;
import org.sdlshsm.hsm.token.Ecdsa;
import org.sdlshsm.hsm.token.P256Point;
import org.sdlshsm.hsm.token.SealedKey;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.refusal.RejectedException;
import org.sdlshsm.site.Site;

/** One entity's System Security Object (section 2). Thread-safe. */
public final class SecurityObject {
  private final Settings settings;
  private final Token token;
  private final Clock clock;
  private final Directory directory;
  private final Logins logins;
  private final EcKey signatureKey;
  private final Ecdh agreement;
  private final boolean throughHost;

  /** Checks at once that the store, the keys and the token will serve. */
  public SecurityObject(Site site, Settings settings, Clock clock) {
    site.store().requireCurrent();
    this.settings = settings;
    this.token = site.token();
    this.clock = clock;
    for (Purpose purpose : settings.purposes()) {
      if (!purpose.keyIn(token, settings.name()).exists()) {
        throw new RefusedException(
            "the token has no "
                + purpose
                + " key for "
                + settings.name()
                + "; run 'atn-security keys'");
      }
    }
    this.directory = new Directory(settings.ca(), settings.directory(), clock);
    this.logins = new Logins(site.store(), settings, clock);
    this.signatureKey = Purpose.SIGNATURE.keyIn(token, settings.name());
    Suite suite = settings.suite();
    this.agreement =
        new Ecdh(Purpose.AGREEMENT.keyIn(token, settings.name()), suite.hash(), suite.length());
    this.throughHost = !agreement.tokenHasKdf();
    if (throughHost) {
      permitHostTransit(site);
    }
  }

  /** One entry covers the run: an entry for each key would let strangers grow the log. */
  private void permitHostTransit(Site site) {
    if (!settings.allowHostTransit()) {
      throw new RefusedException(
          "token '"
              + token.info().label()
              + "' lacks ECDH with the X9.63 KDF, so it cannot derive session keys by itself; use a"
              + " token that has it, such as NSS, or set atn-security.allow-host-transit: true to"
              + " let them pass through this host's memory");
    }
    site.keys()
        .audit()
        .record(
            Event.done(
                Operation.CLEAR_ON_HOST,
                "the ATN session keys of " + settings.name() + ", while this process runs"));
  }

  public Settings settings() {
    return settings;
  }

  public Directory directory() {
    return directory;
  }

  public Logins logins() {
    return logins;
  }

  public Instant now() {
    return clock.instant();
  }

  /** Rand (3.1.3). */
  public byte[] challenge() {
    return token.random(settings.suite().length());
  }

  /** SSO-Signature (3.1.2.1). */
  public Pdu signature(Body body) {
    return new Pdu(body, signatureKey.sign(settings.suite().hash(), body.octets(settings.suite())));
  }

  /** SSO-SignCheck of a signed message (3.1.4.1): its time, its certificate and its signature. */
  public void signCheck(Pdu pdu, Name signer, Instant time) {
    if (Duration.between(time, now()).abs().compareTo(settings.window()) > 0) {
      throw new RejectedException(
          "a message from "
              + signer
              + " is stale: its time, "
              + time
              + ", is more than "
              + settings.window().toSeconds()
              + " s from ours; check both clocks");
    }
    Suite suite = settings.suite();
    byte[] signed = pdu.body().octets(suite);
    if (directory.certificates(signer, Purpose.SIGNATURE).stream()
        .noneMatch(each -> Ecdsa.verify(token, each.key(), suite.hash(), signed, pdu.proof()))) {
      throw new RejectedException(
          "a message from "
              + signer
              + " has a wrong signature; it was altered, or the directory"
              + " lacks that entity's present certificate");
    }
  }

  /** SSO-GetPublicKeyCertificate, for a peer's key agreement key. */
  public P256Point agreementKey(Name entity) {
    return directory.certificates(entity, Purpose.AGREEMENT).get(0).key();
  }

  /** SSO-GetPublicKeyCertificate, for the key agreement key in this token (3.1.6.1). */
  public byte[] ownCertificate() {
    return directory.certificates(settings.name(), Purpose.AGREEMENT).stream()
        .filter(each -> agreement.isFor(each.key()))
        .map(Certified::encoded)
        .findFirst()
        .orElseThrow(
            () ->
                new RefusedException(
                    settings.directory()
                        + " has no valid certificate for the agreement key that "
                        + settings.name()
                        + " has in its token; have that key's request signed"));
  }

  /** X = KDF(Z; 00, s, Rand) (3.1.3). */
  public byte[] sharedValue(P256Point peer, byte[] signature, byte[] random) {
    return agreement.publicValue(
        peer, new Encoder().octet(0).fixed(signature).fixed(random).octets());
  }

  /** SSO-SessionKey: KDF(Z; 01, X, application, aircraft, ground) (3.1.3, 3.2.1, 3.2.3). */
  public SessionKey sessionKey(Login login, P256Point peer) {
    byte[] info =
        new Encoder()
            .octet(1)
            .fixed(login.sharedValue())
            .name(login.application())
            .name(login.aircraft())
            .name(login.ground())
            .octets();
    SealedKey key =
        throughHost ? agreement.macKeyThroughHost(peer, info) : agreement.macKey(peer, info);
    return new SessionKey(token, settings, logins, login, key);
  }
}
