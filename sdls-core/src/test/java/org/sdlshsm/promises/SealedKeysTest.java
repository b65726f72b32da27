package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_DECRYPT;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_DERIVE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_ENCRYPT;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_EXTRACTABLE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_PRIVATE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_SENSITIVE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_SIGN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_UNWRAP;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VALUE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VERIFY;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_WRAP;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.sdlshsm.Bench;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.hsm.cryptoki.Template;
import org.sdlshsm.hsm.token.MacAlgorithm;
import org.sdlshsm.hsm.token.SealedKey;
import org.sdlshsm.hsm.token.Session;
import org.sdlshsm.keys.ClearKey;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Interposer;
import org.sdlshsm.testing.KnownAnswerCalls;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.TokenKind;

/** Promise 1: what the token is asked to hold, what it then holds, and what the host keeps. */
class SealedKeysTest {
  private static final byte[] MASTER = Octets.join(Wire.key(3), Wire.key(4));

  @TempDir Path folder;

  private static ClearKey master(int id, byte[] value) {
    return new ClearKey(id, KeyType.MASTER, value, null);
  }

  @ParameterizedTest
  @EnumSource
  void everyKeyAndSessionCopyIsSealedWithTheFewestPermissions(TokenKind kind) throws IOException {
    Bench bench =
        Bench.create(kind, folder)
            .configure("role: recipient\nlinks:\n" + Wire.sends("up", Wire.GCM));
    AtomicReference<Cryptoki> module = new AtomicReference<>();
    List<Set<Long>> granted = new ArrayList<>();
    List<byte[]> passed = new ArrayList<>();
    Interposer watch =
        (call, arguments, real) -> {
          Object answer = real.get();
          if (call.equals("createObject") || call.equals("copyObject")) {
            granted.add(readBack(module.get(), (long) arguments[0], (long) answer));
            ((Template) arguments[arguments.length - 1])
                .get(CKA_VALUE, byte[].class)
                .ifPresent(passed::add);
          }
          return answer;
        };
    StationConfig config = bench.config();
    try (Site site =
        Site.open(
            config.with(
                config
                    .token()
                    .withSeam(
                        real -> {
                          module.set(real);
                          return KnownAnswerCalls.sparing(watch).on(Cryptoki.class, real);
                        })))) {
      site.keys()
          .importKeys(
              List.of(
                  Bench.aes(128, Wire.KEY),
                  new ClearKey(129, KeyType.HMAC, Wire.OTHER_KEY, null),
                  master(1, MASTER)),
              KeyState.ACTIVE);
      StationCase.run(site, "up", Wire.plain(0));
    }
    Set<Long> traffic = Set.of(CKA_ENCRYPT, CKA_DECRYPT, CKA_SIGN);
    assertThat(granted)
        .containsExactly(
            traffic, Set.of(CKA_SIGN), Set.of(CKA_SIGN, CKA_UNWRAP), Set.of(CKA_SIGN), traffic);
    assertThat(passed)
        .as("the host's working copies")
        .hasSize(4)
        .allSatisfy(value -> assertThat(value).containsOnly(0));
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        byte[] content = Files.readAllBytes(file);
        for (byte[] key : List.of(Wire.KEY, Wire.OTHER_KEY, Wire.key(3), Wire.key(4))) {
          String both = Octets.hex(content) + new String(content, StandardCharsets.ISO_8859_1);
          assertThat(both.contains(Octets.hex(key))).as("a key in %s", file).isFalse();
        }
      }
    }
  }

  /** Checks that an object is sealed, and returns its permissions. */
  private static Set<Long> readBack(Cryptoki module, long session, long object) {
    assertThat(
            module
                .attributes(session, object, CKA_PRIVATE, CKA_SENSITIVE, CKA_EXTRACTABLE, CKA_VALUE)
                .values())
        .isEqualTo(Map.of(CKA_PRIVATE, true, CKA_SENSITIVE, true, CKA_EXTRACTABLE, false));
    return module
        .attributes(
            session,
            object,
            CKA_ENCRYPT,
            CKA_DECRYPT,
            CKA_SIGN,
            CKA_VERIFY,
            CKA_WRAP,
            CKA_UNWRAP,
            CKA_DERIVE)
        .values()
        .entrySet()
        .stream()
        .filter(flag -> flag.getValue().equals(true))
        .map(Map.Entry::getKey)
        .collect(Collectors.toSet());
  }

  @Test
  void aKeyThatTheTokenLeavesExtractableIsNotKept() {
    Bench bench = Bench.create(TokenKind.SOFTHSM, folder);
    Interposer lax =
        (call, arguments, real) -> {
          if (call.equals("createObject")) {
            arguments[1] = ((Template) arguments[1]).with(CKA_EXTRACTABLE, true);
          }
          return real.get();
        };
    try (Site site = Site.open(bench.config(lax))) {
      assertThatThrownBy(
              () -> site.keys().importKeys(List.of(Bench.aes(128, Wire.KEY)), KeyState.ACTIVE))
          .hasMessageContaining("CKA_EXTRACTABLE is true");
      assertThat(site.keys().list()).isEmpty();
      assertThat(site.token().keys().labels("sdls1-")).isEmpty();
    }
  }

  @Test
  void noHalfOfAMasterKeyGetsASecondJob() {
    Bench bench =
        Bench.create(TokenKind.SOFTHSM, folder)
            .load(master(1, MASTER))
            .configure("otar: {profile: baseline, allow-host-transit: true}");
    assertThatThrownBy(() -> bench.load(master(2, Wire.key(3))))
        .isInstanceOf(RefusedException.class)
        .hasMessageContaining("share half");
    bench.configure("");
    for (ClearKey key :
        List.of(
            Bench.aes(128, Wire.key(3)),
            master(2, Octets.join(Wire.key(4), Wire.key(3))),
            master(2, Octets.join(Wire.KEY, Wire.KEY)))) {
      assertThatThrownBy(() -> bench.load(key)).isInstanceOf(RefusedException.class);
    }
    try (Site site = bench.site()) {
      assertThat(site.token().keys().labels("sdls1-")).hasSize(2);
    }
  }

  @Test
  void aSessionOfADroppedConnectionUsesNoHandleAgain() {
    Bench bench = Bench.create(TokenKind.SOFTHSM, folder).load(Bench.aes(128, Wire.KEY));
    Faults faults = new Faults();
    try (Site site = faults.site(bench);
        SealedKey key =
            site.token().keys().openCopy(site.keys().find(128).orElseThrow().label().toString());
        Session session = site.token().session()) {
      session.mac(key, MacAlgorithm.AES_CMAC, new byte[1]);
      faults.refuse("random");
      assertThatThrownBy(() -> site.token().random(1)).isInstanceOf(TokenException.class);
      assertThatThrownBy(() -> session.mac(key, MacAlgorithm.AES_CMAC, new byte[1]))
          .isInstanceOf(TokenException.class);
      assertThat(faults.count("sign")).isOne();
    }
  }
}
