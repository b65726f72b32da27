package org.sdlshsm.custody;

import static java.util.Objects.requireNonNull;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.security.DigestOutputStream;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.zip.ZipEntry;
import java.util.zip.ZipException;
import java.util.zip.ZipFile;
import java.util.zip.ZipOutputStream;
import org.sdlshsm.audit.Sha256;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.refusal.RejectedException;

/**
 * A backup's ZIP archive: a manifest, the master keys' seals of it, and the store that it hashes.
 */
record BackupFile(String manifest, List<Seal> seals) {
  static final String STORE = "store.db";

  private static final String MANIFEST = "manifest.txt";
  private static final String SEALS = "seals.txt";
  private static final int VERSION = 1;
  private static final Pattern FORMAT = Pattern.compile("sdls-hsm backup (\\d{1,9})\n");
  private static final Pattern SEAL =
      Pattern.compile("(\\d{1,5}) ([0-9a-f-]{10,21}) ([0-9a-f]{64})");
  private static final int LONGEST_TEXT = 8 << 20;
  private static final long LONGEST_STORE = 4L << 30;

  static String manifest(Map<String, String> fields, Path store) throws IOException {
    StringBuilder text = new StringBuilder("sdls-hsm backup " + VERSION + "\n");
    fields.forEach(
        (name, value) -> text.append(name + ": " + value.replaceAll("\\p{Cc}", " ") + "\n"));
    try (InputStream in = Files.newInputStream(store)) {
      return text + STORE + ": " + copy(in, OutputStream.nullOutputStream()) + "\n";
    }
  }

  String field(String name) {
    return manifest
        .lines()
        .filter(line -> line.startsWith(name + ": "))
        .map(line -> line.substring(name.length() + 2))
        .findFirst()
        .orElse("");
  }

  /** The file appears whole and durable or not at all, and never in place of another. */
  void write(Path file, Path store) throws IOException {
    Path folder = requireNonNull(file.toAbsolutePath().getParent());
    Path partial = Files.createTempFile(folder, ".sdls-backup-", ".partial");
    try {
      try (FileChannel channel = FileChannel.open(partial, StandardOpenOption.WRITE);
          ZipOutputStream zip = new ZipOutputStream(Channels.newOutputStream(channel))) {
        zip.putNextEntry(new ZipEntry(MANIFEST));
        zip.write(manifest.getBytes(StandardCharsets.UTF_8));
        zip.putNextEntry(new ZipEntry(SEALS));
        for (Seal seal : seals) {
          zip.write((seal + "\n").getBytes(StandardCharsets.UTF_8));
        }
        zip.putNextEntry(new ZipEntry(STORE));
        Files.copy(store, zip);
        zip.finish();
        channel.force(true);
      }
      Files.move(partial, file);
      try (FileChannel entries = FileChannel.open(folder)) {
        entries.force(true);
      }
    } finally {
      Files.deleteIfExists(partial);
    }
  }

  /** Reads a backup, and puts its store at {@code store}. Nothing is authenticated yet. */
  static BackupFile read(Path file, Path store) throws IOException {
    try (ZipFile zip = new ZipFile(file.toFile())) {
      String manifest = text(zip, MANIFEST);
      Matcher format = FORMAT.matcher(manifest);
      if (!format.lookingAt()) {
        throw new ZipException("its manifest names no format");
      }
      if (Integer.parseInt(format.group(1)) > VERSION) {
        throw new RefusedException(
            file
                + " is a backup of format "
                + format.group(1)
                + ", and this program reads up to "
                + VERSION
                + "; upgrade sdls-hsm");
      }
      BackupFile backup = new BackupFile(manifest, seals(text(zip, SEALS)));
      try (InputStream in = open(zip, STORE);
          OutputStream out = Files.newOutputStream(store)) {
        if (!copy(in, out).equals(backup.field(STORE))) {
          throw new RejectedException(
              file
                  + " is damaged or was altered: its store does not match its manifest; use another"
                  + " copy");
        }
      }
      return backup;
    } catch (ZipException | EOFException e) {
      throw new RefusedException(
          file
              + " is not a whole backup ("
              + e.getMessage()
              + "); give a file that 'keyloader backup' wrote");
    }
  }

  private static List<Seal> seals(String text) {
    return SEAL.matcher(text)
        .results()
        .map(seal -> new Seal(Integer.parseInt(seal.group(1)), seal.group(2), seal.group(3)))
        .toList();
  }

  private static String text(ZipFile zip, String name) throws IOException {
    try (InputStream in = open(zip, name)) {
      byte[] octets = in.readNBytes(LONGEST_TEXT + 1);
      if (octets.length > LONGEST_TEXT) {
        throw new ZipException("its " + name + " is larger than " + (LONGEST_TEXT >> 20) + " MiB");
      }
      return new String(octets, StandardCharsets.UTF_8);
    }
  }

  private static InputStream open(ZipFile zip, String name) throws IOException {
    ZipEntry entry = zip.getEntry(name);
    if (entry == null) {
      throw new ZipException("it has no " + name);
    }
    return zip.getInputStream(entry);
  }

  /** Returns the SHA-256 of what it copied. */
  private static String copy(InputStream in, OutputStream out) throws IOException {
    DigestOutputStream hashing = new DigestOutputStream(out, Sha256.start());
    byte[] buffer = new byte[1 << 16];
    long total = 0;
    for (int count = in.read(buffer); count >= 0; count = in.read(buffer)) {
      total += count;
      if (total > LONGEST_STORE) {
        throw new RefusedException(
            "the store is larger than the 4 GiB that a backup can hold; copy it with the sqlite3"
                + " program instead");
      }
      hashing.write(buffer, 0, count);
    }
    return HexFormat.of().formatHex(hashing.getMessageDigest().digest());
  }
}
