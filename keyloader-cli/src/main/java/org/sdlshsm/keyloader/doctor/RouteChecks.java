package org.sdlshsm.keyloader.doctor;

import static org.sdlshsm.keyloader.doctor.Findings.require;

import java.util.List;
import java.util.OptionalInt;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.ep.pdu.Width;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.token.KeySpec;
import org.sdlshsm.hsm.token.KnownAnswer;
import org.sdlshsm.hsm.token.Probes;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.hsm.token.TokenSettings;
import org.sdlshsm.hsm.token.UnwrapTemplate;
import org.sdlshsm.hsm.token.XorSum;
import org.sdlshsm.keys.KeyUsage;
import org.sdlshsm.keys.Role;

/** Tries each way that a key can travel. Runs after the algorithms' checks. */
final class RouteChecks {
  private static final int KEY = 32;

  private final Token token;
  private final Probes probes;
  private final Findings findings;
  private final TokenSettings settings;
  private final boolean sends;
  private final int ivWidth;
  private final int tagWidth;
  private final OptionalInt pickedIv;

  RouteChecks(Token token, Findings findings, StationConfig config, OptionalInt pickedIv) {
    this.token = token;
    this.probes = new Probes(token);
    this.findings = findings;
    this.settings = config.token();
    this.sends = config.role() == Role.INITIATOR;
    this.ivWidth = config.ep().format().width(Width.IV);
    this.tagWidth = config.ep().format().width(Width.MAC);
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
    unwrapTemplate();
    findings.probe("key-copies", false, this::copy);
    findings.probe("wrapped-import", false, this::wrappedImport);
    findings.probe("xor-in-token", false, this::xor);
  }

  private String keyWrap() {
    require(findings.works("aes-cmac"), "it needs aes-cmac");
    return passes(KnownAnswer.keyWrap(settings, sends)) + ", with keys that stay inside the token";
  }

  private String baseline() {
    List<String> missing = token.wrapping().missingForGcm(sends);
    require(missing.isEmpty(), "the token lacks " + String.join(", ", missing));
    requireIvWidth();
    return passes(KnownAnswer.bundle(ivWidth, tagWidth, sends))
        + ", with keys that stay inside the token";
  }

  private String hostTransit() {
    requireIvWidth();
    List.of(AlgorithmChecks.CLEAR_KEYS, "aes-cmac")
        .forEach(part -> require(findings.works(part), "it needs " + part));
    return passes(KnownAnswer.gcm(false, true, ivWidth, tagWidth, sends))
        + ", with session keys briefly in this host's memory";
  }

  private String passes(KnownAnswer test) {
    return probes.require(test) ? "gives the known answer" : "agrees with itself";
  }

  private void requireIvWidth() {
    require(
        !sends || pickedIv.orElse(ivWidth) == ivWidth,
        "the token's IVs have "
            + pickedIv.orElse(0)
            + " octets, and the IV's width under ep is "
            + ivWidth);
  }

  private void unwrapTemplate() {
    UnwrapTemplate habit;
    try {
      habit = UnwrapTemplate.of(token);
    } catch (TokenException e) {
      findings.add("unwrap-template", Findings.Result.NO, String.valueOf(e.getMessage()));
      return;
    }
    String exposed =
        ", so a holder of the PIN can read the session keys in a kept OTAR PDU; guard the PIN as"
            + " you would those keys";
    findings.add(
        "unwrap-template",
        habit == UnwrapTemplate.ENFORCED ? Findings.Result.OK : Findings.Result.WARNING,
        switch (habit) {
          case ENFORCED ->
              "the token enforces it, which keeps key-wrap session keys sealed even from a holder"
                  + " of the PIN; no template can do that for baseline";
          case REFUSED -> "the token refuses a master key's unwrap template" + exposed;
          case IGNORED -> "the token ignores a master key's unwrap template" + exposed;
          case UNTRIED ->
              "there is no key wrap to try one with, and none can protect baseline" + exposed;
        });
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
    probes.require(KnownAnswer.COPY);
    return "links can work on sealed session copies, which is faster";
  }
}
