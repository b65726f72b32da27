package org.sdlshsm.keyloader.keyfile;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.testing.Octets;

class KeyFileTest {
  private static final String A = "5ec2e7a1b2c3d4e5f60718293a4b5c6d";
  private static final String B = "5ec2e7ffeeddccbbaa99887766554433";
  private static final List<String> BOTH = List.of("1 master " + A, "128 aes " + B);

  static Stream<String> layouts() {
    return Stream.of(
        "id,type,key\n1,master,$A\n128,aes,$B",
        "id;type;key\r\n1;master;$A\r\n128;aes;$B\r\n\u001a",
        "id\ttype\tkey\r1\tmaster\t$A\r128\taes\t$B\r",
        "sep=;\nKeys, rev. 2;;\n\n Key ID ;TYPE;Key (hex)\n;;\n1;Master;$A\n\n128;AES;$B\n;;\n",
        "note,KEY,Key_Type,Id,\n\"a, \"\"b\"\"\nc\",$A,master,1,\n5\" reel,$B,aes,128\n",
        "\"id\", \"type\", \"key\"\n\"1\", \"master\", \"$A\"\n\"128\", \"aes\", \"$B\"\n",
        "id,type,key\n001,master,0x$A\n0x80,aes,'$B\n",
        "id,type,key\n1.0,master,=\"$A\"\n\"128,00\",aes,\u00a0$B\u200b\n",
        "id,type,key\n1,master,$A\n\ufeffkey,type,id\n$B,aes,128\n",
        "id,type,key\n1,master,5EC2 E7A1 B2C3 D4E5-F607-1829 3a:4b:5c:6d\n"
            + "128,aes,\"0x5ec2e7ff, 0XEEDDCCBB,\n0xaa998877, 0x66554433\"");
  }

  @ParameterizedTest
  @MethodSource("layouts")
  void readsEachLayoutAsTheCleanOne(String text) throws IOException {
    assertThat(described(list(text))).isEqualTo(BOTH);
  }

  @ParameterizedTest
  @CsvSource({
    "UTF-8,true", "UTF-16LE,true", "UTF-16BE,true", "UTF-32LE,true", "UTF-32BE,true",
    "UTF-16LE,false", "UTF-16BE,false", "windows-1252,false", "IBM850,false", "x-MacRoman,false"
  })
  void readsEachEncoding(String charset, boolean marked) throws IOException {
    String text = "id,type,key,schlüssel\n1,master,$A,é\n128,aes,$B,Müller\n";
    byte[] octets = filled((marked ? "\ufeff" : "") + text).getBytes(charset);

    assertThat(described(list(octets))).isEqualTo(BOTH);
  }

  static Stream<Arguments> wrongRows() {
    String number = "turned the key into a number";
    return Stream.of(
        Arguments.of("1,aes,1.23457E+31", number),
        Arguments.of("1,aes,\"1,23457E+31\"", number),
        Arguments.of("1,aes,1E+31", number),
        Arguments.of("1,aes,\"12,345,678,901,234,500,000,000,000,000,000\"", number),
        Arguments.of("1,aes,########", number),
        Arguments.of("1,aes,1020304050607080910111213141516", "dropped its leading zeros"),
        Arguments.of("1,aes,12345678901234500000000000000000", "only zeros after its 15th"),
        Arguments.of("1,aes,$A,1.2345E+09", "turned the kcv into a number"),
        Arguments.of("1,aes,$A,$B", "the kcv has 32 hex digits"),
        Arguments.of("1,aes,$A0", "33 hex digits, an odd number"),
        Arguments.of("1,aes,$A00", "has 17 octets"),
        Arguments.of("1,aes,$AO0", "character 33 of the key"),
        Arguments.of("1,aes,0x1 0x2 $A", "write each octet with two"),
        Arguments.of("1,aes,", "the key is empty"),
        Arguments.of("1", "the type is empty"),
        Arguments.of("1,$A,aes", "use master, aes or hmac"),
        Arguments.of("$A,aes,1", "the id is not a Key ID"),
        Arguments.of("$A", "the id is not a Key ID"),
        Arguments.of("65536,aes,$A", "0 to 65535"),
        Arguments.of("1.000,aes,$A", "thousands mark"),
        Arguments.of("#1,aes,$A", "the id is not a Key ID"),
        Arguments.of("7,aes,$A", "also on line 2"),
        Arguments.of("1,aes,$A,,$B", "more cells than the header"),
        Arguments.of("1,aes,\"$A\n2,aes,$B", "quotation mark"),
        Arguments.of("1,aes,$A" + ",".repeat(20_000), "more than 16384 columns"));
  }

  @ParameterizedTest(name = "{index}: {1}")
  @MethodSource("wrongRows")
  void namesTheLineAndCauseButNeverACell(String row, String cause) {
    assertThatThrownBy(() -> list("id,type,key,kcv\n7,aes,$B\n" + row))
        .isInstanceOf(CommandException.class)
        .hasMessageStartingWith("keys.csv: line 3")
        .hasMessageContaining(cause)
        .hasMessageNotContaining("5ec2")
        .hasMessageNotContaining("2345");
  }

  static Stream<Arguments> wrongFiles() {
    return Stream.of(
        Arguments.of(" \n", "it is empty"),
        Arguments.of("1,aes,$A", "no header row"),
        Arguments.of("id,type,key\n", "no key below its header"),
        Arguments.of("id,key\n1,$A", "no 'type' column"),
        Arguments.of("id,type,key,Key\n1,aes,$A,$B", "more than one 'key' column"),
        Arguments.of("1,aes,$A\nid,type,key\n2,aes,$B", "a key above the header"),
        Arguments.of("PK\u0003\u0004", "save the sheet as CSV"),
        Arguments.of("id,type,key\n" + "x,aes,$A\n".repeat(50), "at least 10 rows are wrong"));
  }

  @ParameterizedTest(name = "{1}")
  @MethodSource("wrongFiles")
  void namesWhatIsWrongWithTheFile(String text, String cause) {
    assertThatThrownBy(() -> list(text))
        .hasMessageContaining(cause)
        .hasMessageNotContaining("5ec2");
  }

  @Test
  void skipsANoteWithAWarning() throws IOException {
    KeyFile file = list("id,type,key\n1,master,$A\n# session keys\n128,aes,$B\nTotal,2,\n");

    assertThat(described(file)).isEqualTo(BOTH);
    assertThat(file.warnings())
        .containsExactly(
            "line 3 holds no key, and was skipped", "line 5 holds no key, and was skipped");
  }

  @Test
  void takesAKeyOfDigitsAloneAndARoundOneWithItsCheckValue() throws IOException {
    String digits = "00010203040506070809101112131415";
    String round = "10000000000000000000000000000000";
    KeyFile file =
        list("id,type,key,kcv\n1,aes," + digits + "\n2,aes," + round + ",AB CD EF 01 23");

    assertThat(described(file)).containsExactly("1 aes " + digits, "2 aes " + round);
    assertThat(file.keys().get(1).kcv()).isEqualTo("abcdef0123");
  }

  @Test
  void holdsEveryKeyIdAndWipesOnClose() throws IOException {
    StringBuilder text = new StringBuilder("id,type,key\n");
    IntStream.rangeClosed(0, 65535).forEach(id -> text.append(id).append(",master,$A$B$B$A\n"));
    KeyFile file = list(filled(text.toString()).getBytes(StandardCharsets.UTF_16));

    assertThat(file.keys()).hasSize(65536);
    assertThat(file.keys().get(65535).value()).isEqualTo(Octets.hex(A + B + B + A));
    file.close();
    assertThat(file.keys()).allMatch(key -> Arrays.equals(key.value(), new byte[64]));
  }

  @Test
  void refusesAFilePastTheLimit() {
    assertThatThrownBy(() -> list(new byte[FileOctets.LIMIT + 1])).hasMessageContaining("64 MiB");
  }

  @Test
  void damagedFilesGiveKeysOrAMessageWithoutThem() throws IOException {
    Random random = new Random(355);
    byte[] damage = "\"',;\t\n\r\0 x=#.E".getBytes(StandardCharsets.UTF_8);
    for (String layout : layouts().toList()) {
      for (int round = 0; round < 200; round++) {
        byte[] octets = filled(layout).getBytes(StandardCharsets.UTF_8);
        octets[random.nextInt(octets.length)] = damage[random.nextInt(damage.length)];
        try {
          assertThat(list(octets).keys()).isNotEmpty();
        } catch (CommandException e) {
          assertThat(e.getMessage()).doesNotContainPattern("\\p{XDigit}{6}");
        }
      }
    }
  }

  @Test
  void readsABareKeyRawOrInHex() throws IOException {
    byte[] raw = Octets.hex("fffe" + A + B.substring(6) + "0a");

    assertThat(bare(raw, null)).isEqualTo(raw);
    assertThat(bare(("0x" + A + B + "\r\n").getBytes(StandardCharsets.UTF_16), null))
        .isEqualTo(Octets.hex(A + B));
    assertThatThrownBy(() -> bare(Octets.join(raw, new byte[] {'\n'}), null))
        .hasMessageContainingAll("33 octets", "line break");
  }

  @Test
  void neverGuessesWhetherThirtyTwoHexDigitsAreRaw() throws IOException {
    byte[] text = A.getBytes(StandardCharsets.US_ASCII);

    assertThatThrownBy(() -> bare(text, null)).hasMessageContaining("--format");
    assertThat(bare(text, BareKey.RAW)).isEqualTo(text);
    assertThat(bare(text, BareKey.HEX)).isEqualTo(Octets.hex(A));
  }

  private static byte[] bare(byte[] octets, BareKey form) throws IOException {
    InputStream in = new ByteArrayInputStream(octets);
    return KeyFile.bare("key", in, 1, KeyType.AES, form, null).keys().get(0).value();
  }

  private static String filled(String text) {
    return text.replace("$A", A).replace("$B", B);
  }

  private static KeyFile list(String text) throws IOException {
    return list(filled(text).getBytes(StandardCharsets.UTF_8));
  }

  private static KeyFile list(byte[] octets) throws IOException {
    return KeyFile.list("keys.csv", new ByteArrayInputStream(octets));
  }

  private static List<String> described(KeyFile file) {
    return file.keys().stream()
        .map(key -> key.id() + " " + key.type() + " " + Octets.hex(key.value()))
        .toList();
  }
}
