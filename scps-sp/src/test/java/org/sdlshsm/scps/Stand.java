package org.sdlshsm.scps;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.InstantSource;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.sdlshsm.cli.Cli;
import org.sdlshsm.cli.Shell;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.keys.ClearKey;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.scps.protocol.Datagram;
import org.sdlshsm.scps.protocol.Entity;
import org.sdlshsm.scps.protocol.Packet;
import org.sdlshsm.scps.protocol.Refusal;
import org.sdlshsm.scps.sa.SaDatabase;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Ran;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/** A station on a real token, which holds the {@link Peer}'s keys. */
record Stand(Path file, String head) {
  static Stand on(TokenKind kind, Path folder) {
    return on(TestTokens.create(kind, folder, "a"), "a");
  }

  static Stand on(TestTokens tokens, String label) {
    return on(tokens, label, label + ".db");
  }

  static Stand on(TestTokens tokens, String label, String store) {
    Stand stand =
        new Stand(
            tokens.folder().resolveSibling(label + ".yaml"),
            tokens.yaml(label) + "\nstore: " + store + "\n");
    List<ClearKey> keys =
        Peer.ALGORITHMS.stream()
            .skip(1)
            .map(
                name ->
                    new ClearKey(
                        Peer.ALGORITHMS.indexOf(name),
                        name.startsWith("aes") ? KeyType.AES : KeyType.HMAC,
                        Peer.key(name),
                        null))
            .toList();
    try (Site site = stand.write("").site()) {
      site.keys().importKeys(keys, KeyState.ACTIVE);
    }
    return stand;
  }

  Stand write(String rest) {
    try {
      Files.writeString(file, head + rest);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return this;
  }

  static String section(String... associations) {
    return "scps-sp:\n  associations: [" + String.join(",\n    ", associations) + "]\n";
  }

  Stand with(String... associations) {
    return write(section(associations));
  }

  Site site() {
    return Site.open(StationFile.read(file, Map.of()));
  }

  Open open() {
    return open(Clock.systemUTC());
  }

  Open open(InstantSource clock) {
    Site site = site();
    return new Open(
        site,
        new Entity(site, new SaDatabase(SaDatabase.section(site.config()).orElseThrow()), clock));
  }

  Ran run(String input, String line) {
    return run(input.getBytes(UTF_8), new ByteArrayOutputStream(), line);
  }

  Ran run(byte[] input, ByteArrayOutputStream err, String line) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    Shell shell =
        new Shell(
            new ByteArrayInputStream(input),
            out,
            err,
            Map.of("SDLS_CONFIG", file.toString()),
            file.getParent());
    int exit = Cli.run(new ScpsSp(), shell, line.split(" "));
    return new Ran(exit, out.toByteArray(), err.toString(UTF_8));
  }

  /** The station while it runs. */
  record Open(Site site, Entity entity) implements AutoCloseable {
    Packet send(Peer sa) throws Refusal {
      return entity.protect(new Datagram(sa.pair(), 17, Set.of(), null, new byte[3]));
    }

    @Override
    public void close() {
      try (site) {
        entity.close();
      }
    }
  }
}
