package org.sdlshsm.keyloader.ceremony;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import java.util.Base64;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.KeyIds;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.keyloader.keyfile.BadInput;
import org.sdlshsm.keyloader.split.Share;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.refusal.RejectedException;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.FuzzCase;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/** All else that custodians give is read, or refused with a message that holds no key. */
class CeremonyFuzzTest extends FuzzCase {
  private static final String FIRST = "2b7e151628aed2a6abf7158809cf4f3c";
  private static final String SECOND = "603deb1015ca71be2b73aef0857d7781";
  private static final int WRAP = 16;

  private enum Input {
    COMPONENTS,
    SHARES,
    /** A share less its checksum, which no mutation would get right. */
    SHARE_BODY,
    WRAPS,
    KCV,
    M_OF_N,
    KEY_IDS
  }

  private Site site;
  private Target target;

  @BeforeAll
  void open(@TempDir Path folder) throws IOException {
    String yaml = TestTokens.create(TokenKind.SOFTHSM, folder, "a").yaml("a") + "\nstore: a.db\n";
    site = Site.open(StationFile.read(Files.writeString(folder.resolve("a.yaml"), yaml), Map.of()));
    target = Target.of(site, 128, KeyType.AES, null);
  }

  @AfterAll
  void close() {
    site.close();
  }

  @Override
  protected Stream<byte[]> seeds() {
    byte[] first = withChecksum(Octets.hex("1231 7ad3" + FIRST));
    byte[] second = withChecksum(Octets.hex("1232 7ad3" + FIRST));
    return Stream.of(
        seed(Input.COMPONENTS, "# two\r\n" + FIRST + "\r\n\r\n0x" + SECOND),
        seed(Input.SHARES, Octets.hex(first) + "\n" + Octets.hex(second) + "\n"),
        seed(Input.SHARE_BODY.ordinal(), Octets.hex("1231 7ad3" + FIRST)),
        seed(Input.WRAPS, FIRST + "\n" + SECOND),
        seed(Input.WRAPS, Base64.getEncoder().encodeToString(Octets.hex(FIRST)).repeat(2)),
        seed(Input.KCV, "7ad386-c37600"),
        seed(Input.M_OF_N, "3-of-5"),
        seed(Input.KEY_IDS, "128-131, 0x8c"));
  }

  private static byte[] seed(Input kind, String text) {
    return seed(kind.ordinal(), utf8(text));
  }

  @Override
  protected boolean takes(byte[] input) throws IOException {
    byte[] octets = rest(input);
    try {
      switch (Input.values()[choice(input) % Input.values().length]) {
        case COMPONENTS -> assemble(new Components(target, 2), octets);
        case SHARES -> assemble(new Shares(target, 2), octets);
        case SHARE_BODY ->
            assertThat(Share.decode(withChecksum(octets)).encode()).isEqualTo(withChecksum(octets));
        case WRAPS ->
            assertThat(WrapFile.read("wraps", new ByteArrayInputStream(octets), WRAP))
                .isNotEmpty()
                .allMatch(wrap -> wrap.length == WRAP);
        case KCV -> GivenKcv.parse(text(octets)).requireFit(target.shapes());
        case M_OF_N -> assertThat(Splitting.of(null, text(octets), true).made()).isBetween(2, 9);
        case KEY_IDS -> keyIds(text(octets));
      }
      return true;
    } catch (BadInput | CommandException | RejectedException e) {
      assertThat(e.getMessage()).doesNotContainPattern("\\p{XDigit}{32}");
      return false;
    }
  }

  @Test
  void endlessInputIsRefusedAtItsLimit() {
    InputStream endless =
        new InputStream() {
          @Override
          public int read() {
            return '0';
          }
        };
    assertThatThrownBy(() -> Lines.read(endless, new Shares(target, 2)))
        .hasMessageContaining("more than 64 KiB");
    assertThatThrownBy(() -> WrapFile.read("wraps", endless, WRAP))
        .hasMessageContaining("larger than 16 KiB");
  }

  private static void assemble(Assembly assembly, byte[] lines) throws IOException {
    try (assembly) {
      Lines.read(new ByteArrayInputStream(lines), assembly);
      try (Candidate key = assembly.key()) {
        assertThat(key.shape()).isEqualTo(assembly.pieces().get(1).shape());
      }
    }
  }

  private static void keyIds(String text) throws BadInput {
    KeyIds ids;
    try {
      ids = KeyIds.parse(text);
    } catch (IllegalArgumentException e) {
      assertThat(e).isNotInstanceOf(NumberFormatException.class);
      throw new BadInput(e.getMessage());
    }
    assertThat(KeyIds.parse(ids.toString())).hasToString(ids.toString());
  }

  private static byte[] withChecksum(byte[] body) {
    try {
      return Octets.join(body, Arrays.copyOf(MessageDigest.getInstance("SHA-256").digest(body), 4));
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError(e);
    }
  }
}
