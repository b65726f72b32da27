package org.sdlshsm.keyloader.doctor;

import static org.sdlshsm.keyloader.doctor.Findings.require;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.OptionalInt;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.ep.pdu.Width;
import org.sdlshsm.hsm.token.KeyBundle;
import org.sdlshsm.hsm.token.KeySpec;
import org.sdlshsm.hsm.token.Probes;
import org.sdlshsm.hsm.token.SealedKey;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.hsm.token.XorSum;
import org.sdlshsm.keys.KeyUsage;
import org.sdlshsm.keys.Role;

/** Tries each way that a key can travel. Runs after the algorithms' checks. */
final class RouteChecks {
  private static final int KEY = 32;
  private static final int TAG = 16;

  private final Token token;
  private final Probes probes;
  private final Findings findings;
  private final Role role;
  private final int ivWidth;
  private final OptionalInt pickedIv;

  RouteChecks(Token token, Findings findings, StationConfig config, OptionalInt pickedIv) {
    this.token = token;
    this.probes = new Probes(token);
    this.findings = findings;
    this.role = config.role();
    this.ivWidth = config.ep().format().width(Width.IV);
    this.pickedIv = pickedIv;
  }

  static String name(KeyUsage route) {
    return "otar-" + route;
  }

  void run(Needs needs) {
    BiConsumer<KeyUsage, Supplier<String>> check =
        (route, probe) -> findings.probe(name(route), needs.has(name(route)), probe);
    check.accept(KeyUsage.KEY_WRAP, this::keyWrap);
    check.accept(KeyUsage.BASELINE, this::baseline);
    check.accept(KeyUsage.HOST_TRANSIT, this::hostTransit);
    findings.probe("key-copies", false, this::copy);
    findings.probe("wrapped-import", false, this::wrappedImport);
    findings.probe("xor-in-token", false, this::xor);
  }

  private String keyWrap() {
    require(findings.works("aes-cmac"), "it needs aes-cmac");
    try (SealedKey master =
            probes.generate(KeySpec.Kind.AES, Set.of(KeySpec.Use.WRAP, KeySpec.Use.UNWRAP), KEY);
        SealedKey key = probes.unwrap(master, token.wrapping().generateWrapped(master, KEY))) {
      token.keys().cmac(key, new byte[TAG]);
      return "a new key was wrapped, unwrapped and used inside the token";
    }
  }

  private String baseline() {
    List<String> missing = token.wrapping().missingForGcm(role == Role.INITIATOR);
    require(missing.isEmpty(), "the token lacks " + String.join(", ", missing));
    if (!token.wrapping().missingForGcm(true).isEmpty()) {
      return "the token lists what a Recipient needs; it cannot make a PDU to try that on";
    }
    byte[] iv = token.random(ivWidth);
    byte[] second = {0, 2};
    try (SealedKey master =
        probes.generate(
            KeySpec.Kind.AES, Set.of(KeySpec.Use.WRAP, KeySpec.Use.UNWRAP_BUNDLE), KEY)) {
      byte[] wrapped =
          token
              .wrapping()
              .generateWrappedGcm(master, iv, TAG, List.of(new byte[] {0, 1}, second), KEY);
      try (KeyBundle bundle =
          token
              .wrapping()
              .unwrapGcm(master, iv, TAG, wrapped)
              .orElseThrow(
                  () -> new Findings.WrongAnswer("the token does not unwrap what it wrapped"))) {
        require(
            Arrays.equals(bundle.publicOctets(second.length + KEY, second.length), second),
            "the token cuts a bundle of keys wrongly");
      }
      return "two new keys were joined, wrapped, unwrapped and cut inside the token";
    }
  }

  private String hostTransit() {
    List<String> parts = new ArrayList<>(List.of(AlgorithmChecks.CLEAR_KEYS, "aes-gcm"));
    if (role == Role.INITIATOR) {
      parts.add(AlgorithmChecks.GCM_ANY_IV);
      require(
          pickedIv.orElse(ivWidth) == ivWidth,
          "the token's IVs have "
              + pickedIv.orElse(0)
              + " octets, and the IV's width under ep is "
              + ivWidth);
    }
    parts.forEach(part -> require(findings.works(part), "it needs " + part));
    return "works, with session keys briefly in this host's memory";
  }

  private String wrappedImport() {
    return "the token unwraps with RSA-OAEP under "
        + probes.oaepHashes().stream().map(String::valueOf).collect(Collectors.joining(" and "));
  }

  private String xor() {
    require(
        XorSum.worksOn(token, KeySpec.Kind.AES, KEY),
        "a ceremony combines its components on this host");
    return "a ceremony combines its components inside the token";
  }

  private String copy() {
    try (SealedKey key = probes.generate(KeySpec.Kind.AES, AlgorithmChecks.USES, KEY);
        SealedKey copy = probes.copy(key)) {
      require(
          Arrays.equals(
              token.keys().cmac(key, new byte[TAG]), token.keys().cmac(copy, new byte[TAG])),
          "the copy is another key");
      return "links can work on sealed session copies, which is faster";
    }
  }
}
