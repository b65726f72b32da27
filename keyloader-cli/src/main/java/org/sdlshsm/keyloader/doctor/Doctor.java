package org.sdlshsm.keyloader.doctor;

import java.util.ArrayList;
import java.util.List;
import java.util.OptionalInt;
import java.util.OptionalLong;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.token.Probes;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.hsm.token.TokenInfo;
import org.sdlshsm.keys.KeyUsage;
import org.sdlshsm.sa.SecurityAssociation;

/**
 * The outcome of every check.
 *
 * @param advice lines for the station file
 */
record Doctor(Findings findings, List<String> advice) {
  /** Opens the token and the store by itself, since opening a station advances its mark. */
  static Doctor examine(StationConfig config) {
    Findings findings = new Findings();
    int sessions = Math.max(config.token().sessions(), SpeedCheck.SESSIONS);
    try (Token token = Token.open(config.token().withSessions(sessions))) {
      TokenInfo info = token.info();
      findings.add(
          "token",
          Findings.Result.OK,
          "logged in to '"
              + info.label()
              + "': "
              + info.manufacturer()
              + ", "
              + info.model()
              + ", serial "
              + info.serial());
      List<SecurityAssociation> stored = List.of();
      try {
        stored = new StoreChecks(config, token, findings).run();
      } catch (TokenException e) {
        findings.add("store", Findings.Result.FAULT, String.valueOf(e.getMessage()));
      }
      Needs needs = new Needs(config, stored);
      AlgorithmChecks algorithms = new AlgorithmChecks(token, findings, needs);
      algorithms.run();
      new RouteChecks(token, findings, config, algorithms.pickedIv()).run(needs);
      SpeedCheck speed = new SpeedCheck(token, findings.works(AlgorithmChecks.GCM_IV));
      findings.probe("speed", false, speed::run);
      Probes probes = new Probes(token);
      findings.probe("gcm-form", false, probes::gcmForm);
      findings.probe("hung-calls", false, () -> hungCalls(probes, config));
      List<String> advice =
          new ArrayList<>(List.of("token:", "  sessions: " + speed.advisedSessions()));
      if (!findings.works(RouteChecks.name(KeyUsage.KEY_WRAP))) {
        findings.probe("vendor-key-wrap", false, () -> vendorsKeyWrap(probes, advice));
      }
      advice.addAll(advise(findings, algorithms.pickedIv()));
      return new Doctor(findings, advice);
    }
  }

  private static String hungCalls(Probes probes, StationConfig config) {
    return "a call fails after "
        + config.token().timeout().toSeconds()
        + " s"
        + (probes.handsOffFrames()
            ? ", and its thread comes back"
            : "; the first to hang keeps its thread, unless hand-off is always");
  }

  private static String vendorsKeyWrap(Probes probes, List<String> advice) {
    OptionalLong number = probes.vendorsKeyWrap();
    Findings.require(number.isPresent(), "no vendor's number that is known here does RFC 3394");
    advice.add("  key-wrap-mechanism: 0x" + Long.toHexString(number.getAsLong()));
    return "the token has RFC 3394 under a number of its own; set that, and run this again";
  }

  private static List<String> advise(Findings findings, OptionalInt pickedIv) {
    List<String> lines = new ArrayList<>();
    String baseline =
        findings.works(RouteChecks.name(KeyUsage.BASELINE))
            ? "otar: {profile: baseline}"
            : findings.works(RouteChecks.name(KeyUsage.HOST_TRANSIT))
                ? "otar: {profile: baseline, allow-host-transit: true}"
                : null;
    if (findings.works(RouteChecks.name(KeyUsage.KEY_WRAP))) {
      lines.add("otar: {profile: key-wrap}");
      if (baseline != null) {
        lines.add("# or, if the other end has only the standard's baseline:");
        lines.add("# " + baseline);
      }
    } else {
      lines.add(
          baseline != null
              ? baseline
              : "# No OTAR route works: leave out otar, and load every key by ceremony.");
    }
    List<String> working = AlgorithmChecks.ALGORITHMS.stream().filter(findings::works).toList();
    lines.add(
        "# An SA's algorithm can use: "
            + (working.isEmpty() ? "none" : String.join(", ", working)));
    if (pickedIv.isPresent()) {
      lines.add("# Each SA that sends aes-gcm or aes-gmac needs, at both ends:");
      lines.add("#   iv-source: token, iv-length: " + pickedIv.getAsInt() + ", sn-length: 4");
    } else if (!findings.works(AlgorithmChecks.GCM_IV)) {
      lines.add("# This token cannot send aes-gcm or aes-gmac.");
    }
    return lines;
  }
}
