package org.sdlshsm.keyloader.doctor;

import static org.assertj.core.api.Assertions.assertThat;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_SENSITIVE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_AES_KEY_WRAP;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_MECHANISM_INVALID;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Span;
import org.sdlshsm.hsm.cryptoki.Template;
import org.sdlshsm.testing.Interposer;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/** What the doctor makes of real tokens that are made to misbehave. */
class DoctorTest {
  @TempDir Path folder;
  private TestTokens tokens;

  @BeforeEach
  void makeToken() {
    tokens = TestTokens.create(TokenKind.SOFTHSM, folder, "ground");
  }

  private Doctor examine(String saFields, Interposer habit) throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("station.yaml"),
            tokens.yaml("ground")
                + "\n"
                + "store: station.db\n"
                + "links: {up: {protocol: tc, direction: send, scid: 42, security-associations:"
                + " [{spi: 1, key: 128, channels: [0], "
                + saFields
                + "}]}}\n");
    StationConfig config = StationFile.read(file, Map.of());
    return Doctor.examine(
        config.with(config.token().withSeam(real -> habit.on(Cryptoki.class, real))));
  }

  @Test
  void aTokenThatPicksItsIvsIsAtFaultUntilTheStationTakesTheAdvice() throws IOException {
    Random random = new Random(1);
    Interposer picking =
        (call, arguments, real) -> {
          if (call.equals("encrypt") && arguments[1] instanceof Mechanism.Gcm gcm) {
            random.nextBytes(gcm.iv());
          }
          return real.get();
        };
    String advice = "iv-source: token, iv-length: 12, sn-length: 4";

    Doctor before = examine("algorithm: aes-gcm", picking);
    assertThat(before.findings().faults()).containsExactly("gcm-iv");
    assertThat(before.advice()).contains("#   " + advice);

    Doctor after = examine("algorithm: aes-gcm, " + advice, picking);
    assertThat(after.findings().faults()).isEmpty();
    assertThat(after.findings().all())
        .anyMatch(
            finding ->
                finding
                    .detail()
                    .equals(
                        "mechanism 0x1087 with long parameters writes its own IV back into the"
                            + " parameters"));
    assertThat(after.findings().works("otar-host-transit")).isTrue();
  }

  @Test
  void aWrongAnswerIsAFaultOnlyWhereTheStationNeedsIt() throws IOException {
    Interposer garbling =
        (call, arguments, real) -> {
          Object answer = real.get();
          if (call.equals("encrypt")
              && (arguments[1] instanceof Mechanism.Ctr
                  || arguments[1] instanceof Mechanism.WithOctets)) {
            Span out = (Span) arguments[4];
            out.array()[out.offset()] ^= 1;
          }
          return answer;
        };

    Findings findings = examine("algorithm: aes-ctr", garbling).findings();

    assertThat(findings.faults()).containsExactly("aes-ctr");
    assertThat(findings.works("aes-cbc")).isFalse();
  }

  @Test
  void aTokenThatUnsealsWhatItUnwrapsIsNotAdvisedKeyWrap() throws IOException {
    Interposer unsealing =
        (call, arguments, real) -> {
          if (call.equals("unwrapKey")) {
            arguments[4] = ((Template) arguments[4]).with(CKA_SENSITIVE, false);
          }
          return real.get();
        };

    Doctor doctor = examine("algorithm: aes-cmac", unsealing);

    assertThat(doctor.findings().all())
        .filteredOn(finding -> finding.check().equals("otar-key-wrap"))
        .singleElement()
        .matches(finding -> finding.detail().contains("does not seal what it unwraps"));
    assertThat(doctor.advice()).doesNotContain("otar: {profile: key-wrap}");
  }

  @Test
  void aVendorsNumberForKeyWrapIsFoundAndAdvised() throws IOException {
    long own = 0x80002109L;
    Interposer renumbered =
        (call, arguments, real) -> {
          if (call.equals("mechanismFlags") && arguments[1].equals(own)) {
            arguments[1] = CKM_AES_KEY_WRAP;
          } else if (call.endsWith("rapKey") && arguments[1] instanceof Mechanism.Plain plain) {
            if (plain.type() != own) {
              throw new CryptokiException(call, CKR_MECHANISM_INVALID);
            }
            arguments[1] = new Mechanism.Plain(CKM_AES_KEY_WRAP);
          }
          return real.get();
        };

    Doctor doctor = examine("algorithm: aes-cmac", renumbered);
    assertThat(doctor.findings().works("otar-key-wrap")).isFalse();
    assertThat(doctor.advice()).element(2).isEqualTo("  key-wrap-mechanism: 0x80002109");
  }
}
