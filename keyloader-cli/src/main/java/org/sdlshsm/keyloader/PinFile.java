package org.sdlshsm.keyloader;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFileAttributeView;
import java.nio.file.attribute.PosixFileAttributes;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Arrays;
import java.util.Set;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;

/**
 * The file that {@code pin-source} names. A new PIN is durable beside it before the token hears of
 * it, so that whenever a crash comes, one of the two files holds the PIN that works.
 */
final class PinFile {
  private final Path file;
  private final Path next;

  PinFile(Path named) throws IOException {
    this.file = named.toRealPath();
    this.next = file.resolveSibling(file.getFileName() + ".new");
  }

  Path path() {
    return file;
  }

  Path next() {
    return next;
  }

  /** Called before logging in, since the old PIN may no longer work and tries are few. */
  void requireNoneUnfinished() {
    if (Files.exists(next)) {
      throw CommandException.wrongInput(
          next
              + " is left from a PIN change that was cut short. If 'keyloader list' works, remove"
              + " it; if the PIN is refused, move it over "
              + file);
    }
  }

  /** Writes the new PIN beside the file, with the file's own owner and permissions. */
  void stage(char[] pin) {
    // Sized once, since a buffer that grew would leave a copy behind.
    ByteBuffer octets = ByteBuffer.allocate(3 * pin.length + 1);
    StandardCharsets.UTF_8.newEncoder().encode(CharBuffer.wrap(pin), octets, true);
    octets.put((byte) '\n').flip();
    try (FileChannel channel =
        FileChannel.open(
            next,
            Set.of(StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE),
            PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")))) {
      try {
        while (octets.hasRemaining()) {
          channel.write(octets);
        }
        PosixFileAttributes old = Files.readAttributes(file, PosixFileAttributes.class);
        PosixFileAttributeView view =
            Files.getFileAttributeView(next, PosixFileAttributeView.class);
        view.setOwner(old.owner());
        view.setGroup(old.group());
        view.setPermissions(old.permissions());
        channel.force(true);
        syncFolder();
      } catch (IOException e) {
        discard();
        throw e;
      }
    } catch (IOException e) {
      throw CommandException.wrongInput(
          "cannot write "
              + next
              + ": "
              + CommandException.reason(e)
              + ". The PIN is unchanged; if you will update the PIN file yourself, add"
              + " --leave-pin-file");
    } finally {
      Arrays.fill(octets.array(), (byte) 0);
    }
  }

  void commit() {
    try {
      Files.move(next, file, StandardCopyOption.ATOMIC_MOVE);
      syncFolder();
    } catch (IOException e) {
      throw new CommandException(
          Exit.FAULT,
          "the PIN is changed, but "
              + file
              + " could not be replaced: "
              + CommandException.reason(e)
              + "; put the PIN from "
              + next
              + " in it now");
    }
  }

  void discard() throws IOException {
    Files.deleteIfExists(next);
  }

  private void syncFolder() throws IOException {
    try (FileChannel folder = FileChannel.open(requireNonNull(file.getParent()))) {
      folder.force(true);
    }
  }
}
