package org.sdlshsm.ep;

import java.util.function.UnaryOperator;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.testing.TokenKind;

/** Each way that session keys can travel, on each token that can run it here. */
enum OtarRoute {
  KEY_WRAP_SOFTHSM(TokenKind.SOFTHSM, Mission.KEY_WRAP),
  KEY_WRAP_NSS(TokenKind.NSS, Mission.KEY_WRAP),
  HOST_TRANSIT_SOFTHSM(TokenKind.SOFTHSM, Mission.HOST_TRANSIT),
  HOST_TRANSIT_NSS(TokenKind.NSS, Mission.HOST_TRANSIT),
  IN_TOKEN_NSS(TokenKind.NSS, Mission.BASELINE);

  final TokenKind kind;
  final String settings;

  OtarRoute(TokenKind kind, String settings) {
    this.kind = kind;
    this.settings = settings;
  }

  boolean wraps() {
    return settings.equals(Mission.KEY_WRAP);
  }

  UnaryOperator<Cryptoki> seam(byte[] master) {
    return this == IN_TOKEN_NSS ? GcmWrapping.under(master) : UnaryOperator.identity();
  }

  Mission on(Mission mission) {
    mission.ground.seam = seam(Mission.value(1));
    mission.space.seam = mission.ground.seam;
    return mission.configure(settings);
  }
}
