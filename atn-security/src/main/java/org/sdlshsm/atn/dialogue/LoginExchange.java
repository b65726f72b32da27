package org.sdlshsm.atn.dialogue;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.sdlshsm.atn.pdu.Body.ApplicationKey;
import org.sdlshsm.atn.pdu.Body.LoginRequest;
import org.sdlshsm.atn.pdu.Body.LoginResponse;
import org.sdlshsm.atn.pdu.Name;
import org.sdlshsm.atn.pdu.Pdu;
import org.sdlshsm.atn.sso.Login;
import org.sdlshsm.atn.sso.SecurityObject;
import org.sdlshsm.atn.sso.SessionKey;
import org.sdlshsm.atn.sso.Settings;
import org.sdlshsm.hsm.token.P256Point;
import org.sdlshsm.refusal.RejectedException;

/** The dialogue that supports key management (3.1), at both ends. */
record LoginExchange(SecurityObject sso, Settings settings) {
  /** The aircraft's signed request (3.1.1). */
  Dialogue request(Wire wire, byte[] userData) throws IOException {
    List<Name> wanted = List.copyOf(settings.applications().keySet());
    LoginRequest request =
        new LoginRequest(settings.name(), settings.cm(), sso.logins().nextTime(), wanted, userData);
    Pdu signed = sso.signature(request);
    wire.send(signed);
    return new Dialogue(settings, wire, settings.cm(), Name.CMA)
        .requested(null, answer -> confirm(request, signed.proof(), answer));
  }

  /** The ground's checks and derivations (3.1.3), and its response (3.1.5). */
  Dialogue indicate(Wire wire, Pdu pdu) {
    LoginRequest request = pdu.expect(LoginRequest.class);
    Name aircraft = request.aircraft();
    Name self = settings.name();
    Entity.requireAddressed(settings, aircraft, request.ground());
    sso.signCheck(pdu, aircraft, request.time());
    P256Point aircraftKey = sso.agreementKey(aircraft);
    List<ApplicationKey> keys =
        request.applications().stream()
            .map(entity -> new ApplicationKey(entity, sso.agreementKey(entity)))
            .toList();
    byte[] certificate = sso.ownCertificate();
    byte[] random = sso.challenge();
    byte[] x = sso.sharedValue(aircraftKey, pdu.proof(), random);
    Login login = new Login(aircraft, self, Name.CMA, request.time(), x, null);
    sso.logins().admit(login);
    SessionKey key = sso.sessionKey(login, aircraftKey);
    return new Dialogue(settings, wire, aircraft, Name.CMA)
        .indicated(
            key,
            request.userData(),
            (accept, userData) ->
                key.protectLogin(
                    new LoginResponse(accept, aircraft, self, random, keys, userData),
                    certificate,
                    pdu.proof()));
  }

  /** The aircraft's checks and derivations (3.1.7). */
  private Dialogue.Confirmation confirm(LoginRequest request, byte[] signature, Pdu pdu) {
    LoginResponse response = pdu.expect(LoginResponse.class);
    Name self = request.aircraft();
    Name cm = request.ground();
    List<Name> entities = response.applications().stream().map(ApplicationKey::entity).toList();
    if (!response.aircraft().equals(self)
        || !response.ground().equals(cm)
        || !entities.equals(request.applications())) {
      throw new RejectedException("the response from " + cm + " is for another login; try again");
    }
    P256Point groundKey = sso.directory().agreementKey(cm, pdu.certificate());
    byte[] x = sso.sharedValue(groundKey, signature, response.random());
    List<Login> given = new ArrayList<>();
    given.add(new Login(self, cm, Name.CMA, request.time(), x, groundKey));
    for (ApplicationKey each : response.applications()) {
      Name application = requireNonNull(settings.applications().get(each.entity()));
      given.add(new Login(self, each.entity(), application, request.time(), x, each.key()));
    }
    SessionKey key = sso.sessionKey(given.get(0), groundKey);
    try {
      key.checkLogin(pdu, signature, given);
    } catch (RuntimeException e) {
      key.close();
      throw e;
    }
    return new Dialogue.Confirmation(key, response.accepted(), response.userData());
  }
}
