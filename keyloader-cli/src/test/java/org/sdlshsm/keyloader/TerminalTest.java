package org.sdlshsm.keyloader;

import static org.assertj.core.api.Assertions.assertThat;
import static org.sdlshsm.keyloader.Custody.assertHides;
import static org.sdlshsm.keyloader.Custody.components;
import static org.sdlshsm.keyloader.Custody.kcv;
import static org.sdlshsm.keyloader.Custody.legacyKcv;
import static org.sdlshsm.keyloader.Custody.xor;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.TokenKind;

/** Ceremonies as custodians meet them, through a real pseudo-terminal. */
class TerminalTest {
  private static final List<byte[]> PARTS = components(3, 64);
  private static final String LOAD = "load --id 1 --type master --components 3";
  private static final String CLEAR = "\033[2J\033[3J";
  private static final String ENTRY = "(hidden): 0";
  private static final String CONFIRM = "on your form? [y/n]";

  @TempDir Path folder;
  private Custody station;

  @BeforeEach
  void makeStation() throws IOException {
    station = new Custody(TokenKind.SOFTHSM, folder);
  }

  private static String hex(int part) {
    return Octets.hex(PARTS.get(part));
  }

  @Test
  void threeCustodiansLoadAKeyAndNoComponentIsEchoed() throws Exception {
    try (Pty pty = new Pty(folder, LOAD + " --custodian A --custodian B --custodian C")) {
      // In rows as on the form, with a slip erased and an arrow key pressed.
      pty.expect("custodian 1 of 3, A");
      pty.answer(
          ENTRY, "f\u007f\033[D" + hex(0).toUpperCase(Locale.ROOT).replaceAll("(.{32})", "$1\r\n"));
      assertThat(pty.answer(CONFIRM, "y\r")).contains(kcv(PARTS.get(0)), legacyKcv(PARTS.get(0)));

      assertThat(pty.expect("custodian 2 of 3, B")).contains(CLEAR);
      pty.answer(ENTRY, hex(1).substring(4) + "\r");
      pty.expect("124 hex digits, but needs 128");
      pty.answer(ENTRY, hex(0) + "\r");
      pty.expect("repeats component 1");
      pty.answer(ENTRY, hex(1).substring(0, 126) + "00\r");
      assertThat(pty.answer(CONFIRM, "n\r")).doesNotContain(kcv(PARTS.get(1)));
      pty.answer(ENTRY, "abc\u0015" + hex(1).replaceAll("(.{4})", "$1-") + "\r");
      // A component typed at the wrong prompt stays hidden too.
      pty.answer(CONFIRM, hex(1) + "\ryes\r");

      assertThat(pty.expect("custodian 3 of 3, C")).contains(CLEAR);
      pty.answer(ENTRY, "0x" + hex(2) + "\r");
      pty.answer(CONFIRM, "y\r");
      // What is typed too late must not reach the shell.
      assertThat(pty.answer("on your forms? [y/n]", "y\r" + hex(2) + "\r"))
          .contains(CLEAR, kcv(xor(PARTS)));
      pty.exits(0);

      assertHides(pty.transcript(), PARTS);
      assertHides(pty.transcript(), List.of(xor(PARTS)));
      assertThat(pty.transcript())
          .contains("combined on the host")
          .doesNotContain(legacyKcv(xor(PARTS)).split("-"));
    }
    assertThat(station.keys()).isEqualTo(Map.of(1, kcv(xor(PARTS))));
    assertThat(station.records())
        .singleElement()
        .asString()
        .contains("confirmed by the custodians");
  }

  @Test
  void eachNewShareIsShownAloneAndTypedBack() throws Exception {
    List<byte[]> shares = new ArrayList<>();
    try (Pty pty = new Pty(folder, "make --id 1 --shares 2-of-3")) {
      for (int turn = 0; turn < 3; turn++) {
        assertHides(pty.answer("Can only you see the screen? [y/n]", "y\r"), shares);
        String page = pty.answer("written it all down? [y/n]", "y\r");
        assertHides(page, shares);
        String rows =
            Pattern.compile("Row \\d:  (.*)")
                .matcher(page)
                .results()
                .map(row -> row.group(1) + "\r")
                .collect(Collectors.joining());
        shares.add(Octets.hex(rows.replace("\r", "")));
        if (turn == 1) {
          char slip = rows.charAt(40) == '0' ? '1' : '0';
          pty.answer(ENTRY, rows.substring(0, 40) + slip + rows.substring(41));
          assertThat(pty.answer("Show it again? [y/n]", "y\r")).contains("first in row 2");
          assertThat(pty.answer("written it all down? [y/n]", "y\r"))
              .contains(rows.substring(0, 39));
        }
        assertThat(pty.answer(ENTRY, rows)).contains(CLEAR);
        assertHides(pty.answer("out of sight? [y/n]", "y\r"), shares);
      }
      pty.answer("the key is loaded. [y/n]", "y\r");
      pty.exits(0);
    }
    station
        .run("load --id 2 --type master --shares 2", List.of(shares.get(2), shares.get(0)))
        .exited(0);
    assertThat(station.keys().get(2)).isEqualTo(station.keys().get(1));
  }

  @Test
  void ctrlCLeavesNothingBehind() throws Exception {
    try (Pty pty = new Pty(folder, LOAD)) {
      pty.answer(ENTRY, hex(0) + "\r");
      pty.answer(CONFIRM, "y\r");
      pty.answer(ENTRY, hex(1).substring(0, 40) + "\u0003" + hex(1).substring(40));
      pty.exits(130);
      assertHides(pty.transcript(), PARTS);
    }
    assertThat(station.keys()).isEmpty();
    assertThat(station.records()).isEmpty();
    assertThat(station.audit()).contains("the ceremony was stopped");
  }

  @Test
  void aSignalClearsAShownComponentAndRestoresTheTerminal() throws Exception {
    try (Pty pty = new Pty(folder, "make --id 1 --components 2")) {
      pty.answer("Can only you see the screen? [y/n]", "y\r");
      pty.expect("written it all down? [y/n]");
      pty.java().destroy();
      pty.expect(CLEAR);
      pty.exits(143);
    }
    assertThat(station.keys()).isEmpty();
  }

  @Tag("long")
  @Test
  void aKillAtEachPromptOrAWrongFinalCheckValueLeavesNothingBehind() throws Exception {
    for (int answered = 0; answered <= 7; answered++) {
      try (Pty pty = new Pty(folder, LOAD)) {
        for (int prompt = 0; prompt < Math.min(answered, 6); prompt++) {
          pty.answer(
              prompt % 2 == 0 ? ENTRY : CONFIRM, prompt % 2 == 0 ? hex(prompt / 2) + "\r" : "y\r");
        }
        if (answered == 7) {
          pty.answer("on your forms? [y/n]", "n\r");
          pty.exits(1);
        } else {
          pty.expect(answered == 6 ? "on your forms? [y/n]" : answered % 2 == 0 ? ENTRY : CONFIRM);
          pty.java().destroyForcibly();
          pty.expect("exit 137.");
        }
      }
      assertThat(station.keys()).isEmpty();
    }
  }
}
