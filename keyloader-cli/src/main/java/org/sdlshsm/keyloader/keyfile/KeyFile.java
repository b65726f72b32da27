package org.sdlshsm.keyloader.keyfile;

import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.keys.ClearKey;
import org.sdlshsm.keys.KeyType;

/** The clear keys of one file. Closing it wipes them. */
public final class KeyFile implements AutoCloseable {
  private static final int LONGEST_BARE = 1 << 20;

  private final List<ClearKey> keys = new ArrayList<>();
  private final List<String> warnings = new ArrayList<>();

  private KeyFile() {}

  /** Reads a CSV list. Messages call it {@code name}. */
  public static KeyFile list(String name, InputStream in) throws IOException {
    return read(name, in, KeyList::read);
  }

  /**
   * Reads a file that is one key.
   *
   * @param form null to tell it from the content
   * @param kcv the check value as the user typed it, if there is one
   */
  public static KeyFile bare(
      String name,
      InputStream in,
      int id,
      KeyType type,
      @Nullable BareKey form,
      @Nullable String kcv)
      throws IOException {
    return read(
        name,
        in,
        (octets, file) -> {
          if (octets.length > LONGEST_BARE) {
            throw new BadInput(
                "it has "
                    + octets.length
                    + " octets, far more than one key; for a list of keys, leave out --id");
          }
          String check = kcv == null ? null : Cells.kcv(kcv);
          BareKey known = form == null ? BareKey.formOf(octets, type) : form;
          file.add(id, type, known.read(octets, type, check != null), check);
        });
  }

  private static KeyFile read(String name, InputStream in, Parser parser) throws IOException {
    KeyFile file = new KeyFile();
    byte[] octets = new byte[0];
    try {
      octets = FileOctets.read(in);
      parser.parse(octets, file);
      return file;
    } catch (BadInput e) {
      file.close();
      throw CommandException.wrongInput(name + ": " + e.getMessage());
    } finally {
      Arrays.fill(octets, (byte) 0);
    }
  }

  /** In the file's order. */
  public List<ClearKey> keys() {
    return Collections.unmodifiableList(keys);
  }

  /** What was skipped. */
  public List<String> warnings() {
    return Collections.unmodifiableList(warnings);
  }

  void add(int id, KeyType type, byte[] value, @Nullable String kcv) {
    keys.add(new ClearKey(id, type, value, kcv));
  }

  void warn(String warning) {
    warnings.add(warning);
  }

  @Override
  public void close() {
    keys.forEach(key -> Arrays.fill(key.value(), (byte) 0));
  }

  private interface Parser {
    void parse(byte[] octets, KeyFile into) throws BadInput;
  }
}
