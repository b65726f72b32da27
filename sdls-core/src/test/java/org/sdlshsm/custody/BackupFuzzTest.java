package org.sdlshsm.custody;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import java.util.zip.CRC32;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.audit.Sha256;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.refusal.RejectedException;
import org.sdlshsm.testing.FuzzCase;

/** A backup is refused by name, or gives the store that its manifest hashes. */
class BackupFuzzTest extends FuzzCase {
  private static final byte[] STORE = utf8("a store");
  private static final String MANIFEST =
      "sdls-hsm backup 1\nrole: initiator\nstore.db: " + Sha256.hex(STORE) + "\n";
  private static final String SEALS = "1 0123456789 " + "ab".repeat(32) + "\n";

  private Path file;
  private Path store;

  @BeforeAll
  void name(@TempDir Path folder) {
    file = folder.resolve("backup.zip");
    store = folder.resolve("store.db");
  }

  @Override
  protected Stream<byte[]> seeds() {
    return Stream.of(archive(SEALS, ZipEntry.STORED), archive(SEALS, ZipEntry.DEFLATED));
  }

  @Override
  protected boolean takes(byte[] input) throws IOException {
    try {
      BackupFile backup = BackupFile.read(Files.write(file, input), store);
      assertThat(backup.field(BackupFile.STORE)).isEqualTo(Sha256.hex(Files.readAllBytes(store)));
      return true;
    } catch (RefusedException | RejectedException e) {
      assertThat(e).hasMessageStartingWith(file + " is ");
      return false;
    }
  }

  @Test
  void aTextPastTheLimitIsRefusedAndNotCutShort() throws IOException {
    Files.write(file, archive(" ".repeat(8 << 20) + SEALS, ZipEntry.DEFLATED));
    assertThatThrownBy(() -> BackupFile.read(file, store))
        .hasMessageContaining("seals.txt is larger than 8 MiB");
  }

  private static byte[] archive(String seals, int method) {
    ByteArrayOutputStream octets = new ByteArrayOutputStream();
    try (ZipOutputStream zip = new ZipOutputStream(octets)) {
      zip.setMethod(method);
      put(zip, "manifest.txt", utf8(MANIFEST));
      put(zip, "seals.txt", utf8(seals));
      put(zip, BackupFile.STORE, STORE);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return octets.toByteArray();
  }

  private static void put(ZipOutputStream zip, String name, byte[] content) throws IOException {
    CRC32 crc = new CRC32();
    crc.update(content);
    ZipEntry entry = new ZipEntry(name);
    entry.setSize(content.length);
    entry.setCrc(crc.getValue());
    zip.putNextEntry(entry);
    zip.write(content);
  }
}
