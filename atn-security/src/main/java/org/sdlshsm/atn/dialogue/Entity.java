package org.sdlshsm.atn.dialogue;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import org.sdlshsm.atn.pdu.Body.HandOver;
import org.sdlshsm.atn.pdu.Body.HandOverRequest;
import org.sdlshsm.atn.pdu.Body.StartRequest;
import org.sdlshsm.atn.pdu.Body.StartResponse;
import org.sdlshsm.atn.pdu.Name;
import org.sdlshsm.atn.pdu.Pdu;
import org.sdlshsm.atn.sso.Login;
import org.sdlshsm.atn.sso.SecurityObject;
import org.sdlshsm.atn.sso.SessionKey;
import org.sdlshsm.atn.sso.Settings;
import org.sdlshsm.hsm.token.P256Point;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.refusal.RejectedException;

/** An aircraft, a ground CM entity or a ground application, which starts and takes dialogues. */
public final class Entity {
  private static final Duration FIRST_MESSAGE = Duration.ofSeconds(30);

  private final SecurityObject sso;
  private final Settings settings;
  private final Transport.Network network;

  /** A ground application reaches its CM entity through {@code network}. */
  public Entity(SecurityObject sso, Transport.Network network) {
    this.sso = sso;
    this.settings = sso.settings();
    this.network = network;
  }

  /** D-START request that logs this aircraft in (3.1.2.1). */
  public Dialogue login(Transport transport, byte[] userData) throws IOException {
    if (!settings.isAircraft()) {
      throw new RefusedException("only an aircraft logs in; check atn-security.role");
    }
    return new LoginExchange(sso, settings).request(wire(transport), Dialogue.limited(userData));
  }

  /** D-START request under the present login, from the air (3.2.2.1) or the ground (3.2.4.1). */
  public Dialogue start(Name peer, Transport transport, byte[] userData) throws IOException {
    Dialogue.limited(userData);
    Login login = loginWith(peer);
    SessionKey key = sessionKey(login);
    try {
      Pdu request =
          key.protectSign(new StartRequest(settings.name(), peer, login.application(), userData));
      wire(transport).send(request);
      return new Dialogue(settings, wire(transport), peer, login.application())
          .requested(key, answer -> confirm(key, request, answer));
    } catch (IOException | RuntimeException e) {
      key.close();
      throw e;
    }
  }

  private static Dialogue.Confirmation confirm(SessionKey key, Pdu request, Pdu answer) {
    StartResponse response = answer.expect(StartResponse.class);
    if (response.request() != request.count()) {
      throw new RejectedException("the response is for another D-START; start again");
    }
    key.signCheck(answer);
    return new Dialogue.Confirmation(key, response.accepted(), response.userData());
  }

  /**
   * Takes a transport's first message.
   *
   * @return the D-START indication; empty if the peer only asked for X, or said nothing
   */
  public Optional<Dialogue> accept(Transport transport) throws IOException {
    Wire wire = wire(transport);
    Pdu pdu = wire.receive(FIRST_MESSAGE).orElse(null);
    if (pdu == null) {
      return Optional.empty();
    }
    if (pdu.body() instanceof StartRequest request) {
      return Optional.of(indicate(wire, pdu, request));
    }
    if (settings.kind() != Settings.Kind.CM) {
      throw pdu.outOfTurn();
    }
    if (pdu.body() instanceof HandOverRequest request) {
      Login login = loginWith(request.aircraft());
      wire.send(
          sso.signature(
              new HandOver(
                  sso.now(), login.sharedValue(), login.aircraft(), login.ground(), login.time())));
      return Optional.empty();
    }
    return Optional.of(new LoginExchange(sso, settings).indicate(wire, pdu));
  }

  /** 3.2.2.2 on the aircraft, and 3.2.4.2 on the ground. */
  private Dialogue indicate(Wire wire, Pdu pdu, StartRequest request) throws IOException {
    Name peer = request.calling();
    requireAddressed(settings, peer, request.called());
    Login login = loginWith(peer);
    if (!request.application().equals(login.application())) {
      throw new RejectedException(
          peer
              + " asks for application "
              + request.application()
              + ", not "
              + login.application()
              + "; make both station files agree");
    }
    SessionKey key = sessionKey(login);
    try {
      key.signCheck(pdu);
    } catch (RuntimeException e) {
      key.close();
      throw e;
    }
    return new Dialogue(settings, wire, peer, login.application())
        .indicated(
            key,
            request.userData(),
            (accept, userData) ->
                key.protectSign(new StartResponse(accept, pdu.count(), userData)));
  }

  static void requireAddressed(Settings settings, Name calling, Name called) {
    if (!called.equals(settings.name()) || calling.equals(called)) {
      throw new RejectedException(
          "a message from "
              + calling
              + " to "
              + called
              + " has no place at "
              + settings.name()
              + "; check the sender's atn-security.peers");
    }
  }

  private Login loginWith(Name peer) throws IOException {
    Name aircraft = settings.isAircraft() ? settings.name() : peer;
    Name ground = settings.isAircraft() ? peer : settings.name();
    if (settings.kind() == Settings.Kind.APPLICATION) {
      sso.logins().adopt(retrieve(aircraft));
    }
    return sso.logins()
        .current(aircraft, ground)
        .orElseThrow(
            () ->
                new RejectedException(
                    aircraft
                        + " has no login that covers "
                        + ground
                        + "; run 'atn-security login' on the aircraft, with any application in its"
                        + " station file"));
  }

  /**
   * The hand-over of X (3.2.3). Each D-START asks, so that a new login ends the old one here too.
   */
  private Login retrieve(Name aircraft) throws IOException {
    // An unknown caller is to cost the CM entity nothing.
    sso.agreementKey(aircraft);
    Name cm = settings.cm();
    Pdu pdu;
    try (Transport transport = network.connect(cm)) {
      wire(transport).send(new Pdu(new HandOverRequest(aircraft), new byte[0]));
      pdu = wire(transport).answer(cm, FIRST_MESSAGE);
    }
    HandOver given = pdu.expect(HandOver.class);
    sso.signCheck(pdu, cm, given.time());
    if (!given.aircraft().equals(aircraft) || !given.ground().equals(cm)) {
      throw new RejectedException(cm + " handed over the login of another than " + aircraft);
    }
    // A recovered store relies on this bound.
    if (given.login().isAfter(sso.now().plus(settings.window()))) {
      throw new RejectedException(
          "the login of " + aircraft + " at " + given.login() + " lies ahead; check the clocks");
    }
    Name application = requireNonNull(settings.applications().get(settings.name()));
    return new Login(
        aircraft, settings.name(), application, given.login(), given.sharedValue(), null);
  }

  /** The ground looks the aircraft's key up each time, so that its revocation counts at once. */
  private SessionKey sessionKey(Login login) {
    P256Point groundKey = login.groundKey();
    return sso.sessionKey(
        login, groundKey != null ? groundKey : sso.agreementKey(login.aircraft()));
  }

  private Wire wire(Transport transport) {
    return new Wire(transport, settings.suite());
  }
}
