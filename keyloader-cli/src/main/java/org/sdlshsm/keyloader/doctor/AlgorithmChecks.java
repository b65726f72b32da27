package org.sdlshsm.keyloader.doctor;

import static org.sdlshsm.keyloader.doctor.Findings.require;

import java.util.List;
import java.util.OptionalInt;
import java.util.Set;
import org.sdlshsm.frame.Names;
import org.sdlshsm.hsm.token.KeySpec;
import org.sdlshsm.hsm.token.KnownAnswer;
import org.sdlshsm.hsm.token.MacAlgorithm;
import org.sdlshsm.hsm.token.Probes;
import org.sdlshsm.hsm.token.Session;
import org.sdlshsm.hsm.token.Token;

/** Runs the known-answer test that each algorithm must pass before a station uses it. */
final class AlgorithmChecks {
  static final String CLEAR_KEYS = "clear-keys";
  static final String GCM_IV = "gcm-iv";
  static final String GCM_ANY_IV = "gcm-token-iv";
  static final List<String> ALGORITHMS =
      List.of(
          "aes-gcm",
          "aes-gmac",
          "aes-cmac",
          "aes-ctr",
          "aes-cbc",
          "hmac-sha256",
          "hmac-sha384",
          "hmac-sha512");
  static final Set<KeySpec.Use> USES =
      Set.of(KeySpec.Use.ENCRYPT, KeySpec.Use.DECRYPT, KeySpec.Use.SIGN);

  private static final int IV = 12;
  private static final int TAG = 16;

  private final Token token;
  private final Probes probes;
  private final Findings findings;
  private final Needs needs;
  private OptionalInt pickedIv = OptionalInt.empty();
  private boolean allKnown = true;

  AlgorithmChecks(Token token, Findings findings, Needs needs) {
    this.token = token;
    this.probes = new Probes(token);
    this.findings = findings;
    this.needs = needs;
  }

  void run() {
    findings.probe(
        CLEAR_KEYS,
        false,
        () -> {
          token.keys().temporary(KeySpec.Kind.AES, USES, token.random(32)).close();
          return "the token takes keys from this host, in clear or wrapped here";
        });
    algorithm("aes-gcm", gcm(true));
    algorithm("aes-gmac", gcm(false));
    mac(MacAlgorithm.AES_CMAC);
    algorithm("aes-ctr", List.of(KnownAnswer.CTR));
    algorithm("aes-cbc", List.of(KnownAnswer.CBC));
    mac(MacAlgorithm.HMAC_SHA256);
    mac(MacAlgorithm.HMAC_SHA384);
    mac(MacAlgorithm.HMAC_SHA512);
    findings.probe(GCM_IV, needs.has(GCM_IV), this::ourIv);
    findings.probe(GCM_ANY_IV, needs.has(GCM_ANY_IV), this::tokensIv);
    if (!allKnown) {
      findings.add(
          "known-answers",
          Findings.Result.WARNING,
          "the token takes no test key from this host, so a wrong answer that it gives both ways"
              + " goes unseen; allow it to unwrap with RSA-OAEP, or try each SA out with its peer");
    }
  }

  /** The octets of the GCM IVs that the token insists on picking, if it does. */
  OptionalInt pickedIv() {
    return pickedIv;
  }

  private void mac(MacAlgorithm algorithm) {
    algorithm(Names.of(algorithm), List.of(KnownAnswer.mac(algorithm)));
  }

  private void algorithm(String name, List<KnownAnswer> tests) {
    findings.probe(
        name,
        needs.has(name),
        () -> {
          boolean known = !tests.stream().map(probes::require).toList().contains(false);
          allKnown &= known;
          return known
              ? "gives the known answer"
              : "agrees with itself; no known key could be loaded";
        });
  }

  /** In the lengths of the station's SAs, or else the usual ones. Sending has its own checks. */
  private List<KnownAnswer> gcm(boolean encrypts) {
    List<KnownAnswer> own =
        needs.galois().stream()
            .filter(sa -> sa.algorithm().encrypts() == encrypts)
            .map(sa -> KnownAnswer.gcm(true, encrypts, sa.wholeIvLength(), sa.macLength(), false))
            .toList();
    return own.isEmpty() ? List.of(KnownAnswer.gcm(true, encrypts, IV, TAG, false)) : own;
  }

  private String ourIv() {
    try (Session session = token.session()) {
      pickedIv = session.pickedGcmIvLength(IV);
    }
    require(
        pickedIv.isEmpty(), "the token picks its own IVs, of " + pickedIv.orElse(0) + " octets");
    probes.require(KnownAnswer.gcm(true, true, IV, TAG, true));
    return "the token encrypts under the IV that it is given";
  }

  /** Sending under {@code iv-source: token}. */
  private String tokensIv() {
    int length = pickedIv.orElse(IV);
    probes.require(KnownAnswer.gcm(true, true, length, TAG, true));
    for (int wanted : needs.tokenIvLengths()) {
      require(
          pickedIv.isEmpty() || wanted == length,
          "the token's IVs have " + length + " octets, and an SA's iv-length is " + wanted);
    }
    return "the token can supply the IV, for iv-source: token";
  }
}
