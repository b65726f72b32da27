package org.sdlshsm.operator.gateway.link;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.gson.JsonObject;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.SeekableByteChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Instant;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Set;
import java.util.function.Consumer;
import org.sdlshsm.api.Status;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.config.GatewaySettings;

/**
 * Keeps rejected frames for forensics, a line of JSON each. At half its limit the file becomes
 * {@code FILE.1}, in place of the last. Only its owner may read it, since it may hold plain frames.
 */
public final class RejectedFile implements AutoCloseable {
  private static final int FORMAT = 1;

  private final Path file;
  private final long half;
  private final Consumer<String> log;
  private SeekableByteChannel channel;
  private boolean failing;
  private boolean closed;

  public RejectedFile(GatewaySettings.RejectedFrames settings, Consumer<String> log)
      throws IOException {
    this.file = settings.file();
    this.half = settings.mostOctets() / 2;
    this.log = log;
    this.channel = open(file);
  }

  private static SeekableByteChannel open(Path file) throws IOException {
    if (Files.exists(file) && !holdsRejectedFrames(file)) {
      throw new IOException("it holds something else, which would be lost; name another file");
    }
    return Files.newByteChannel(
        file,
        Set.of(StandardOpenOption.CREATE, StandardOpenOption.APPEND),
        PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
  }

  private static boolean holdsRejectedFrames(Path file) throws IOException {
    if (!Files.isRegularFile(file)) {
      return false;
    }
    byte[] start = "{\"format\":".getBytes(UTF_8);
    try (InputStream in = Files.newInputStream(file)) {
      byte[] found = in.readNBytes(start.length);
      return Arrays.equals(found, Arrays.copyOf(start, found.length));
    }
  }

  /** A file that cannot be written costs the record, and never the link. */
  synchronized void add(String link, Status status, String reason, byte[] frame) {
    if (closed) {
      return;
    }
    JsonObject entry = new JsonObject();
    entry.addProperty("format", FORMAT);
    entry.addProperty("time", Instant.now().toString());
    entry.addProperty("link", link);
    entry.addProperty("status", status.toString());
    entry.addProperty("reason", reason);
    entry.addProperty("frame", HexFormat.of().formatHex(frame));
    try {
      write(ByteBuffer.wrap((entry + "\n").getBytes(UTF_8)));
      failing = false;
    } catch (IOException e) {
      if (!failing) {
        log.accept("warning: cannot write " + file + ": " + CommandException.reason(e));
      }
      failing = true;
    }
  }

  private void write(ByteBuffer line) throws IOException {
    if (!channel.isOpen() || channel.size() + line.remaining() > half) {
      channel.close();
      if (Files.exists(file)) {
        Files.move(file, Path.of(file + ".1"), StandardCopyOption.REPLACE_EXISTING);
      }
      channel = open(file);
    }
    while (line.hasRemaining()) {
      channel.write(line);
    }
  }

  @Override
  public synchronized void close() throws IOException {
    closed = true;
    channel.close();
  }
}
