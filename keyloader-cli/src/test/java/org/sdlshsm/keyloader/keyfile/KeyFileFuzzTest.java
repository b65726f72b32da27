package org.sdlshsm.keyloader.keyfile;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.stream.Stream;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.KeyIds;
import org.sdlshsm.keys.ClearKey;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.testing.FuzzCase;
import org.sdlshsm.testing.Octets;

/** A key file gives sound keys, or a message that names it. No message or warning holds a key. */
class KeyFileFuzzTest extends FuzzCase {
  private static final String KEY = "2b7e151628aed2a6abf7158809cf4f3c";
  private static final String LONG_HEX = "\\p{XDigit}{16}";

  // The low two bits of an input's first octet. The others give a bare key its type.
  private static final int LIST = 0;
  private static final int GUESS = 1;
  private static final int RAW = 2;
  private static final int HEX = 3;

  @Override
  protected Stream<byte[]> seeds() {
    String list =
        "id,type,key,kcv\n128,aes," + KEY + ",7ad386c376\n0x81,HMAC,\"" + KEY + KEY + "\",\n";
    return Stream.of(
        seed(LIST, utf8(list)),
        seed(LIST, list.replace(',', '\t').getBytes(StandardCharsets.UTF_16)),
        seed(
            LIST, utf8("\ufeffKeys\r\n\r\nType;Key;ID\r\nmaster;=\"" + KEY + "\";1,00\r\nend\r\n")),
        seed(LIST, utf8("id|type|key\n1.000|aes|1.2E+31\n")),
        seed(GUESS, utf8("0x" + KEY + "\n")),
        seed(RAW, Octets.hex(KEY)),
        seed(HEX, utf8(KEY.replaceAll("....", "$0 "))));
  }

  @Override
  protected boolean takes(byte[] input) throws IOException {
    try (KeyFile file = read(choice(input), new ByteArrayInputStream(rest(input)))) {
      assertThat(file.keys()).isNotEmpty().extracting(ClearKey::id).doesNotHaveDuplicates();
      for (ClearKey key : file.keys()) {
        assertThat(key.id()).isBetween(0, KeyIds.MAX);
        key.type().requireLength(key.value().length);
      }
      assertThat(file.warnings().toString()).doesNotContainPattern(LONG_HEX);
      return true;
    } catch (CommandException e) {
      assertThat(e.getMessage()).startsWith("keys: ").doesNotContainPattern(LONG_HEX);
      return false;
    }
  }

  private static KeyFile read(int choice, InputStream in) throws IOException {
    KeyType type = KeyType.values()[(choice >> 2) % KeyType.values().length];
    return switch (choice & 3) {
      case LIST -> KeyFile.list("keys", in);
      case GUESS -> KeyFile.bare("keys", in, 1, type, null, null);
      case RAW -> KeyFile.bare("keys", in, 1, type, BareKey.RAW, null);
      default -> KeyFile.bare("keys", in, 1, type, BareKey.HEX, null);
    };
  }
}
