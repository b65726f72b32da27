package org.sdlshsm.keyloader;

import static org.assertj.core.api.Assertions.assertThat;
import static org.sdlshsm.keyloader.Custody.components;
import static org.sdlshsm.keyloader.Custody.halves;
import static org.sdlshsm.keyloader.Custody.hmacKcv;
import static org.sdlshsm.keyloader.Custody.kcv;
import static org.sdlshsm.keyloader.Custody.legacyKcv;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.Ran;
import org.sdlshsm.testing.TokenKind;

/** Keys that never cross the host: wrapped by OpenSSL, or stored by OpenSC. */
class WrappedImportTest {
  private static final byte[] MASTER = components(1, 64).get(0);
  private static final byte[] AES = components(1, 32).get(0);
  private static final byte[] HMAC = components(2, 64).get(0);

  @TempDir Path folder;
  private Custody station;
  private List<String> advised;

  /** Runs the very command that {@code transport-key} advised. */
  private byte[] wrap(byte[] key, String file) throws IOException {
    Files.write(folder.resolve("key.bin"), key);
    shell(advised.get(1));
    return Files.readAllBytes(Files.move(folder.resolve("key.wrapped"), folder.resolve(file)));
  }

  private String shell(String command) {
    return Program.external("sh", "-c", command).in(folder).run().exited(0).out();
  }

  private void refused(int exit, String line, String message) {
    assertThat(station.run(line).exited(exit).err()).contains(message);
  }

  @ParameterizedTest
  @CsvSource({"SOFTHSM, sha1", "NSS, sha256"})
  void unwrapsWhatOpensslWrapped(TokenKind kind, String hash) throws IOException {
    station = new Custody(kind, folder);
    Ran published = station.run("transport-key --bits 2048").exited(0);
    Files.write(folder.resolve("transport.pem"), published.octets());
    advised = published.err().lines().filter(line -> line.startsWith("  openssl")).toList();
    String fingerprint = shell(advised.get(0)).strip().replaceFirst(".* ", "");
    assertThat(published.err())
        .contains("Fingerprint (SHA-256): " + fingerprint + "\n", "rsa_oaep_md:" + hash);
    assertThat(station.run("transport-key").exited(0).out()).isEqualTo(published.out());
    wrap(halves(MASTER).get(0), "first");
    wrap(halves(MASTER).get(1), "second");
    wrap(MASTER, "whole");
    Files.write(folder.resolve("aes.b64"), Base64.getMimeEncoder().encode(wrap(AES, "aes")));
    byte[] hmac = wrap(HMAC, "hmac");
    Files.writeString(folder.resolve("hmac.hex"), Octets.hex(hmac) + "\r\n");
    hmac[99] ^= 1;
    Files.write(folder.resolve("damaged"), hmac);
    Files.write(folder.resolve("cut"), Arrays.copyOf(hmac, 255));
    String master = "unwrap --id 1 --type master --kcv " + kcv(MASTER);

    refused(1, master + " second first", "Nothing was loaded");
    refused(1, master + " first damaged", "wrap 2 does not open");
    refused(1, master + " whole", "one 32-octet half");
    refused(2, master + " first cut", "holds 255 octets");
    refused(2, "unwrap --id 128 --type aes aes", "--kcv");
    assertThat(station.keys()).isEmpty();

    assertThat(station.run(master + " first second").exited(0).err()).contains("never saw the key");
    station.run("unwrap --id 128 --type aes aes.b64 --kcv " + legacyKcv(AES)).exited(0);
    station.run("unwrap --id 129 --type hmac hmac.hex --kcv " + hmacKcv(HMAC)).exited(0);
    assertThat(station.keys()).isEqualTo(Map.of(1, kcv(MASTER), 128, kcv(AES), 129, hmacKcv(HMAC)));
    assertThat(station.records())
        .hasSize(3)
        .allSatisfy(page -> assertThat(page).contains(fingerprint));

    station.run("transport-key --destroy").exited(0);
    refused(2, "unwrap --id 130 --type aes aes --kcv " + kcv(AES), "no transport key");
    assertThat(station.audit())
        .contains("made and published", fingerprint, "destroyed")
        .doesNotContain("clear-on-host");
  }

  private void vendorStores(String label, byte[] key, String flags) throws IOException {
    Files.write(folder.resolve("key.bin"), key);
    station
        .pkcs11Tool(
            "--write-object key.bin --type secrkey --key-type AES:32 --private --label "
                + label
                + " "
                + flags)
        .exited(0);
  }

  @Test
  void adoptsWhatAnotherToolStoredIfItIsSealed() throws IOException {
    station = new Custody(TokenKind.SOFTHSM, folder);
    vendorStores("wrapping", halves(MASTER).get(0), "--sensitive --id 0a");
    vendorStores("signing", halves(MASTER).get(1), "--sensitive --id 0b");
    vendorStores("loose", AES, "--extractable");
    String master = "adopt --id 1 --type master --object-id 0a --object-id 0b";

    refused(
        2,
        "adopt --id 128 --type aes --label loose",
        "CKA_SENSITIVE is false, CKA_EXTRACTABLE is true");
    refused(2, "adopt --id 128 --type hmac --label signing", "not a generic secret");
    refused(2, "adopt --id 128 --type aes --label absent", "0 secret keys");
    refused(2, "adopt --id 128 --type aes --label sdls-audit-key", "this program's own");
    refused(2, master, "CKA_DECRYPT is true");
    refused(2, master, "CKA_MODIFIABLE is true");
    refused(1, master + " --destroy-original --kcv " + kcv(HMAC), "Nothing was loaded");
    assertThat(station.keys()).isEmpty();

    station.run(master + " --destroy-original --kcv " + legacyKcv(MASTER)).exited(0);
    assertThat(station.keys()).isEqualTo(Map.of(1, kcv(MASTER)));
    assertThat(station.pkcs11Tool("--list-objects").out())
        .contains("loose")
        .doesNotContain("wrapping", "signing");
  }

  @Test
  void neitherOpenscNorSunPkcs11CanReadACeremonysKeys() throws IOException {
    station = new Custody(TokenKind.SOFTHSM, folder);
    station.run("load --id 1 --type master --components 2", components(2, 64)).exited(0);
    station.run("load --id 128 --type aes --components 2", components(2, 32)).exited(0);
    station.run("make --id 129 --type hmac --shares 2-of-3 --print").exited(0);
    vendorStores("control", AES, "--extractable");
    List<String> labels;
    try (Site site = station.open()) {
      labels = site.token().keys().labels("sdls1-");
    }

    assertThat(labels).hasSize(4);
    assertThat(
            station.pkcs11Tool("--read-object --type secrkey --label control").exited(0).octets())
        .isEqualTo(AES);
    for (String label : labels) {
      Ran read = station.pkcs11Tool("--read-object --type secrkey --label " + label).exited(1);
      assertThat(read.err()).contains("CKR_ATTRIBUTE_SENSITIVE");
      assertThat(read.octets()).isEmpty();
    }
    Ran jca =
        Program.java(SunPkcs11Reader.class)
            .env("SOFTHSM2_CONF", station.tokens.softHsmConf())
            .run(station.module())
            .exited(0);
    assertThat(jca.out().lines()).contains("control: " + Octets.hex(AES) + ", wrapped");
    for (String label : labels) {
      String refused = label + ": unreadable, CKR_KEY_UNEXTRACTABLE";
      if (label.contains("-hmac-") && Runtime.version().feature() > 17) {
        // Java 25 will not even ask the token to wrap an HMAC key.
        assertThat(jca.out().lines())
            .containsAnyOf(refused, label + ": unreadable, Unknown algorithm Generic Secret");
      } else {
        assertThat(jca.out().lines()).contains(refused);
      }
    }
  }
}
