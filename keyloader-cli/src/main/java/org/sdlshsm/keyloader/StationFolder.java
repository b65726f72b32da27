package org.sdlshsm.keyloader;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.hsm.token.Modules;
import org.sdlshsm.hsm.token.SoftHsm;
import org.slf4j.LoggerFactory;

/** Makes a folder that holds a SoftHSM2 token and its station file: all of it, or nothing. */
final class StationFolder {
  private static final String CONF = "softhsm2.conf";
  private static final String TOKENS = "tokens";
  private static final String PIN = "pin.txt";
  private static final String STORE = "station.db";

  /** SoftHSM2 reads at most 1,023 characters of a line. */
  private static final int LONGEST_TOKEN_PATH = 900;

  private final Path stationFile;
  private final Deque<Path> made = new ArrayDeque<>();

  /** Refuses a place where anything would be overwritten. */
  StationFolder(Path stationFile) {
    this.stationFile = stationFile;
    for (Path file : List.of(stationFile, file(CONF), file(TOKENS), pinFile(), file(STORE))) {
      if (Files.exists(file, LinkOption.NOFOLLOW_LINKS)) {
        throw CommandException.wrongInput(
            file + " exists already, and init overwrites nothing; name another folder");
      }
    }
    String tokens = tokenFolder().toString();
    if (tokens.getBytes(StandardCharsets.UTF_8).length > LONGEST_TOKEN_PATH
        || tokens.chars().anyMatch(c -> c == '#' || c == '=' || Character.isISOControl(c))) {
      throw CommandException.wrongInput(
          "SoftHSM2 cannot use "
              + tokens
              + "; choose a folder whose path has no #, = or control character, and at most "
              + LONGEST_TOKEN_PATH
              + " octets");
    }
  }

  Path pinFile() {
    return file(PIN);
  }

  /** Makes the token; {@code savePin} says whether its PIN goes into {@link #pinFile}. */
  void create(String stationText, String label, char[] officerPin, char[] pin, boolean savePin) {
    Path module = Modules.find("softhsm2");
    boolean done = false;
    try {
      makeFolders(requireNonNull(stationFile.toAbsolutePath().getParent()));
      made.push(Files.createDirectory(file(TOKENS), mode("rwx------")));
      write(file(CONF), "rw-r--r--", StandardCharsets.UTF_8.encode(softHsmConf()));
      if (savePin) {
        writePin(pin);
      }
      SoftHsm.createToken(module, file(CONF), label, officerPin, pin);
      write(stationFile, "rw-r--r--", StandardCharsets.UTF_8.encode(stationText));
      done = true;
    } catch (IOException e) {
      throw CommandException.cannot("make", stationFile, e);
    } finally {
      if (!done) {
        undo();
      }
    }
  }

  private String softHsmConf() {
    return """
    # SoftHSM2 needs the whole path: correct it if you move or copy this folder.
    directories.tokendir = %s
    objectstore.backend = file
    log.level = ERROR
    """
        .formatted(tokenFolder());
  }

  private void makeFolders(Path folder) throws IOException {
    if (Files.isRegularFile(folder)) {
      throw CommandException.wrongInput(folder + " is a file; name a folder");
    }
    if (!Files.isDirectory(folder)) {
      makeFolders(requireNonNull(folder.getParent()));
      made.push(Files.createDirectory(folder));
    }
  }

  private void writePin(char[] pin) throws IOException {
    ByteBuffer line = ByteBuffer.allocate(3 * pin.length + 1);
    try {
      StandardCharsets.UTF_8.newEncoder().encode(CharBuffer.wrap(pin), line, true);
      write(pinFile(), "rw-------", line.put((byte) '\n').flip());
    } finally {
      Arrays.fill(line.array(), (byte) 0);
    }
  }

  private void write(Path file, String permissions, ByteBuffer content) throws IOException {
    Set<StandardOpenOption> options =
        Set.of(StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE);
    try (FileChannel channel = FileChannel.open(file, options, mode(permissions))) {
      made.push(file);
      while (content.hasRemaining()) {
        channel.write(content);
      }
      channel.force(true);
    }
  }

  /** Removes what this run made, and nothing that another put beside it meanwhile. */
  private void undo() {
    for (Path path : made) {
      try (Stream<Path> tree = path.equals(file(TOKENS)) ? Files.walk(path) : Stream.of(path)) {
        for (Path each : tree.sorted(Comparator.reverseOrder()).toList()) {
          Files.delete(each);
        }
      } catch (IOException | UncheckedIOException e) {
        LoggerFactory.getLogger(StationFolder.class).warn("cannot remove {}; do so by hand", path);
      }
    }
  }

  private Path tokenFolder() {
    return file(TOKENS).toAbsolutePath();
  }

  private Path file(String name) {
    return stationFile.resolveSibling(name);
  }

  private static FileAttribute<?> mode(String permissions) {
    return PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString(permissions));
  }
}
