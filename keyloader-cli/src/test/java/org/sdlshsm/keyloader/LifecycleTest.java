package org.sdlshsm.keyloader;

import static org.assertj.core.api.Assertions.assertThat;
import static org.sdlshsm.keyloader.Custody.components;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;
import org.sdlshsm.api.Status;
import org.sdlshsm.ep.Initiator;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Ran;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/** Compromise, cryptoperiods, destruction and the PIN, with what the audit log says of each. */
@ParameterizedClass
@EnumSource(TokenKind.class)
class LifecycleTest {
  private static final String UPLINK =
      "links: {up: {protocol: tc, direction: send, scid: 42, fecf: false, security-associations:"
          + " [{spi: 1, key: 128, channels: [0]}]}}";

  private final TokenKind kind;
  @TempDir Path folder;
  private Custody station;

  LifecycleTest(TokenKind kind) {
    this.kind = kind;
  }

  @BeforeEach
  void makeStation() throws IOException {
    station = new Custody(kind, folder);
    station.configure("otar: {profile: key-wrap}\n" + UPLINK);
  }

  private String said(int exit, String line) {
    return station.run(line).exited(exit).err();
  }

  @Test
  void aCompromisedValueStopsUnderEveryIdAndNeverComesBack() {
    String load = "load --type aes --components 2 --activate --id ";
    station.run(load + 128, components(2, 32)).exited(0);
    station.run(load + 129, components(2, 32)).exited(0);
    said(0, "generate 1 --type master");
    try (Site site = station.open()) {
      new Initiator(site.ep()).otar(1, List.of(140, 141), null);
    }

    assertThat(said(0, "compromise 128 --reason left-on-a-train"))
        .contains("keys 128-129 compromised", "SA 1");
    assertThat(said(0, "compromise 1")).contains("keyloader compromise 140-141");

    try (Site site = station.open()) {
      assertThat(site.link("up").run(Octets.hex("002a000500ff"), false).status())
          .isEqualTo(Status.INVALID_SPI);
      Initiator initiator = new Initiator(site.ep());
      initiator.resend(
          initiator.issue(new Command.KeyList(Procedure.KEY_DEACTIVATION, List.of(129))).number(),
          null);
    }
    said(2, "activate 128");
    said(0, "destroy 129");
    assertThat(station.run(load + 130, components(2, 32)).exited(2).err())
        .contains("never loaded again");
    assertThat(station.audit())
        .contains(
            "left-on-a-train; was active",
            "by directive; stays compromised",
            "resending directive 2");
  }

  @Test
  void listWarnsOfCryptoperiodsThatAreOverOrNearlySo() {
    said(0, "generate 1-4");
    said(0, "cryptoperiod 1-2 --until 2020-01-31");
    said(0, "cryptoperiod 3 --days 3");
    said(0, "cryptoperiod 4 --days 400");
    said(2, "cryptoperiod 4 --until 31/01/2031");
    said(2, "cryptoperiod 4 --days 1 --none");
    said(2, "cryptoperiod 4-5 --none");

    Ran listed = station.run("list --long").exited(0);
    assertThat(listed.out()).contains("EXPIRES", "2020-01-31T00:00:00Z");
    assertThat(listed.err())
        .contains("keys 1-2 ended 2020-01-31", "key 3 ends")
        .doesNotContain("key 4");

    said(0, "deactivate 1-2");
    said(0, "cryptoperiod 3 --none");
    assertThat(said(0, "list")).isEmpty();
  }

  @Test
  void destroyingAKeyInUseOrTheLastMasterKeyNeedsForce() {
    said(0, "generate 1-2 --type master");
    said(0, "generate 128-129 --activate");
    assertThat(said(2, "destroy 128 --force")).contains("deactivate it first");
    said(0, "deactivate 128-129");

    assertThat(said(2, "destroy 128-129")).contains("key 128 is in use by SA 1", "--force");
    assertThat(said(2, "destroy 1-2")).contains("last master key");
    assertThat(station.keys()).hasSize(4);

    said(0, "destroy 1 129");
    said(2, "destroy 2");
    said(0, "destroy 2 128 --force");
    try (Site site = station.open()) {
      assertThat(site.token().keys().labels("sdls1-")).isEmpty();
    }
    assertThat(station.audit()).contains("with --force", "operation=destroy, outcome=failed");
  }

  @Test
  void changesThePinAndItsFile() throws IOException {
    Path file = station.tokens.pinFile();
    Path unfinished = Path.of(file + ".new");
    Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rw-r-----"));
    said(0, "generate 1");
    assertThat(said(2, "change-pin")).contains("SDLS_NEW_PIN");

    Ran ran =
        station.keyloader.env("SDLS_NEW_PIN", "n\u00e9w-pin-7781").run("change-pin").exited(0);

    assertThat(Files.readString(file)).isEqualTo("n\u00e9w-pin-7781\n");
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)))
        .isEqualTo("rw-r-----");
    assertThat(unfinished).doesNotExist();
    assertThat(ran.err() + station.audit())
        .contains("about to change", "has changed")
        .doesNotContain("pin-7781", TestTokens.PIN);

    said(0, "change-pin --generate-pin");
    assertThat(station.keys()).hasSize(1);

    // As after a kill between the token's change and the file's.
    Files.move(file, unfinished);
    Files.writeString(file, TestTokens.PIN);
    assertThat(said(3, "list")).contains("refused the PIN");
    assertThat(said(2, "change-pin --generate-pin")).contains("cut short");
  }
}
