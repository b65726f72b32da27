package org.sdlshsm.atn.pki;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.atn.pdu.Name;
import org.sdlshsm.atn.pdu.Pdu;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.hsm.token.EcKey;
import org.sdlshsm.hsm.token.P256Point;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.refusal.RejectedException;
import org.sdlshsm.testing.FuzzCase;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/** The certificate in a login response is read before its tag can be checked. */
class CertificateFuzzTest extends FuzzCase {
  private static final Name GROUND = new Name("ground");

  private Directory directory;
  private P256Point key;
  private byte[] genuine;

  @BeforeAll
  void issue(@TempDir Path folder) throws IOException {
    Path station = folder.resolve("station.yaml");
    Files.writeString(
        station, TestTokens.create(TokenKind.SOFTHSM, folder, "ca").yaml("ca") + "\nstore: s.db");
    try (Token token = Token.open(StationFile.read(station, Map.of()).token());
        TestAuthority ca = new TestAuthority(token, "root");
        EcKey.Draft draft = Purpose.AGREEMENT.keyIn(token, GROUND).generate()) {
      Files.write(folder.resolve("ca.der"), ca.certificateFrom(ca).getEncoded());
      Files.write(folder.resolve("ca.crl"), ca.crl(TestAuthority.LIFE));
      key = draft.publicKey();
      genuine = ca.issue(Requests.of(GROUND, Purpose.AGREEMENT, draft)).getEncoded();
    }
    directory = new Directory(folder.resolve("ca.der"), folder, Clock.systemUTC());
  }

  @Override
  protected Stream<byte[]> seeds() {
    String nested = "3080".repeat(4094);
    return Stream.concat(
        Stream.of(genuine), Stream.of(nested, "30821ffc" + nested).map(HexFormat.of()::parseHex));
  }

  @Override
  protected boolean takes(byte[] input) {
    try {
      byte[] sent = Arrays.copyOf(input, Math.min(input.length, Pdu.LONGEST_CERTIFICATE));
      assertThat(directory.agreementKey(GROUND, sent)).isEqualTo(key);
      return true;
    } catch (RejectedException e) {
      return false;
    }
  }
}
