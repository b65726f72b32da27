package org.sdlshsm.scps;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Ran;
import org.sdlshsm.testing.TokenKind;

@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class CommandsTest {
  private static final String PAIR = " --source 192.0.2.1 --destination 192.0.2.2";
  private static final String PROTECT = "protect --protocol 17" + PAIR;

  private Stand stand;

  @BeforeAll
  void start(@TempDir Path folder) {
    stand = Stand.on(TokenKind.SOFTHSM, folder);
  }

  @Test
  void linesPassAndBadOnesAreLeftOut() {
    stand.with(Peer.USUAL.yaml("encapsulate-addresses: true"));
    Ran sent =
        stand
            .run(
                "CA FE\r\n\r\n0x01\r\n".getBytes(StandardCharsets.UTF_16),
                new ByteArrayOutputStream(),
                PROTECT)
            .exited(0);
    assertThat(sent.err()).isEmpty();
    assertThat(stand.run(sent.out(), "unprotect" + PAIR).exited(0).out()).isEqualTo("cafe\n01\n");

    Ran mixed = stand.run("12" + sent.out().substring(2) + "xyz\n", "unprotect" + PAIR).exited(1);
    assertThat(mixed.out()).isEqualTo("01\n");
    assertThat(mixed.err()).contains("line 1: unverified", "line 3 is not hex");
    assertThat(stand.run("", "discards --json").exited(0).out())
        .contains(
            "\"association\":\"192.0.2.1 to 192.0.2.2\",\"cause\":\"unverified\",\"count\":1");
  }

  @Test
  void timestampGoesBeforeAPduWhoseIvIsRebuilt() {
    Peer peer = new Peer("2001:db8::1", "2001:db8::2", "aes-ctr", 12, false, "aes-cmac", 8);
    stand.with(peer.yaml("classification-range: [secret, top-secret]"));
    String pair = " --source 2001:DB8:0::1 --destination [2001:db8::2]";
    String line =
        stand
            .run("cafe", "protect --protocol 6 --label top-secret --services authentication" + pair)
            .exited(0)
            .out();

    byte[] body = peer.body(Octets.hex("0382033d"), peer.addresses(), Octets.hex("cafe"));
    assertThat(line)
        .endsWith(
            " "
                + Octets.hex(
                    peer.pdu(6, new byte[0], Long.parseLong(line.substring(0, 16), 16), body))
                + "\n");
    assertThat(stand.run(line + "00", "unprotect --json" + pair).exited(1).out())
        .isEqualTo(
            """
            {"source":"2001:db8::1","destination":"2001:db8::2","protocol":6,\
            "services":["confidentiality","integrity","authentication"],"label":"top-secret","data":"cafe"}
            """);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          --source moon --destination 192.0.2.2 --protocol 1 | 2 | --source is
          --source 192.0.2.1 --destination ::1 --protocol 1 | 2 | use one family
          --source 192.0.2.1 --destination 192.0.2.2 --protocol 256 | 2 | use 0 to 255
          --source 192.0.2.1 --destination 192.0.2.2 --protocol 1 --label mine | 2 | top-secret
          --source 192.0.2.2 --destination 192.0.2.1 --protocol 1 | 1 | there is no SA from 192.0.2.2
          --source 192.0.2.1 --destination 192.0.2.2 --protocol 1 | 1 | key 77, which is not loaded
          --source 192.0.2.1 --destination 192.0.2.3 --protocol 1 | 1 | aes-cbc takes type aes
          --source 192.0.2.1 --destination 192.0.2.3 --protocol 1 | 1 | has no integrity
          """)
  void nothingLeavesWhenSomethingIsWrong(String options, int exit, String message) {
    stand.with(
        "{source: 192.0.2.1, destination: 192.0.2.2, integrity: aes-cmac, integrity-key: 77}",
        "{source: 192.0.2.1, destination: 192.0.2.3, cipher: aes-cbc, cipher-key: 4}");
    Ran ran = stand.run("cafe", "protect " + options).exited(exit);
    assertThat(ran.out()).isEmpty();
    assertThat(ran.err()).contains(message);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          encapsulate-addresses: true | integrity is missing, and so is cipher
          cipher: aes-gcm | use aes-cbc, aes-ctr
          cipher: aes-cbc | cipher-key is missing
          integrity: hmac-sha1 | use hmac-sha256
          MAC, cipher-key: 1 | cipher-key is given, but the SA has no cipher
          MAC, cipher: aes-cbc, cipher-key: 3 | integrity-key is key 3, which also serves aes-cbc
          cipher: aes-cbc, cipher-key: 1, iv-length: 0 | iv-length is 0
          cipher: aes-cbc, cipher-key: 1, iv-length: 12 | iv-length is 12
          MAC, icv-length: 17 | use 8 to 16
          MAC, icv-length: 7 | use 8 to 16
          MAC, integrity-key-expires: 2031-02-30 | use a date
          MAC, label-required: true | classification-range must give
          MAC, classification-range: [secret, confidential] | runs downward
          MAC, destination-enclave: 198.51.100.0/33 | use at most 32
          MAC, destination-enclave: 2001:db8::/32 | is not of the family
          MAC, source-enclave: 198.51.100.1, encapsulate-addresses: no | routes by those addresses
          MAC, version: 2 | use 1
          MAC, icv-lenght: 8 | did you mean
          MAC}, {source: 192.0.2.1, destination: 192.0.2.2, MAC | keep one
          MAC}, {source: 224.0.0.1, destination: 192.0.2.2, MAC | use a unicast address
          MAC}, {source: 192.0.2.010, destination: 192.0.2.2, MAC | leading zeros
          """)
  void mistakeInAnSaHasItsLine(String fields, String message) {
    stand.with(
        "{source: 192.0.2.1, destination: 192.0.2.2, "
            + fields.replace("MAC", "integrity: aes-cmac, integrity-key: 3")
            + "}");
    assertThat(stand.run("", PROTECT).exited(2).err())
        .contains("a.yaml:4: scps-sp.associations[", message);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          via: udp://127.0.0.1:2 | from is missing
          from: udp://127.0.0.1:2 | via is missing
          to: udp://127.0.0.1:2 | needs an SA from 192.0.2.2 to 192.0.2.1
          from: tcp://127.0.0.1:2 | is not a UDP port
          from: udp://192.0.2.1:2 | is not on loopback
          from: udp://127.0.0.1:2, label: secret | outside the classification-range
          """)
  void mistakeInAFlowHasItsLine(String fields, String message) {
    stand.write(
        Stand.section(Peer.USUAL.yaml(""))
            + "  tunnel: {listen: udp://127.0.0.1:1, flows: [{local: 192.0.2.1, remote: 192.0.2.2, "
            + fields
            + "}]}");
    assertThat(stand.run("", "tunnel").exited(2).err())
        .contains("a.yaml:5: scps-sp.tunnel.flows[0]", message);
  }

  @Test
  void sectionIsNeededButNotForCompletion() {
    assertThat(stand.write("").run("", PROTECT).exited(2).err()).contains("scps-sp is missing");
    assertThat(stand.run("", "completion").exited(0).out()).contains("unprotect");
  }
}
