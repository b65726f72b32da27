package org.sdlshsm.operator;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.function.Supplier;
import org.sdlshsm.cli.Cli;
import org.sdlshsm.cli.CommandGroup;
import org.sdlshsm.cli.Shell;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.keyloader.Keyloader;
import org.sdlshsm.keys.ClearKey;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;
import picocli.CommandLine;

/** One end of a link, on a real token, with {@code sdls} to run on it. */
record End(TestTokens tokens, String label, Path folder) {
  static final byte[] KEY = Octets.random(new Random(1), 32);

  /** A TC link under AES-GCM, less its direction. A secured {@link Frames#tc} has 41 octets. */
  static final String TC =
      "protocol: tc, scid: 42, security-associations:"
          + " [{spi: 1, key: 128, channels: [0], algorithm: aes-gcm, window: 200}]";

  static final int PLAIN = 11;
  static final int SECURED = 41;

  /** The two ends of a link called {@code l}, each with key 128. */
  record Pair(End sender, End receiver) {
    static Pair create(TokenKind kind, Path folder, String link) throws IOException {
      TestTokens tokens = TestTokens.create(kind, folder, "a", "b");
      return new Pair(
          new End(tokens, "a", folder).configure("send", link).load(128, KEY),
          new End(tokens, "b", folder).configure("receive", link).load(128, KEY));
    }

    static Pair create(Path folder) throws IOException {
      return create(TokenKind.SOFTHSM, folder, TC);
    }
  }

  End configure(String direction, String link) throws IOException {
    Files.writeString(
        file(),
        "%s\nstore: %s.db\nlinks:\n  l: {direction: %s, %s}\n"
            .formatted(tokens.yaml(label), label, direction, link));
    return this;
  }

  End load(int id, byte[] key) {
    try (Site site = site()) {
      site.keys()
          .importKeys(List.of(new ClearKey(id, KeyType.AES, key.clone(), null)), KeyState.ACTIVE);
    }
    return this;
  }

  Path file() {
    return folder.resolve(label + ".yaml");
  }

  Path store() {
    return folder.resolve(label + ".db");
  }

  Site site() {
    return Site.open(StationFile.read(file(), Map.of()));
  }

  Program sdls() {
    return command(Sdls::new);
  }

  Program keyloader() {
    return command(() -> new CommandLine(Keyloader.class).getCommand());
  }

  private Program command(Supplier<CommandGroup> root) {
    return Program.inProcess(
            (in, out, err, environment, directory, arguments) ->
                Cli.run(root.get(), new Shell(in, out, err, environment, directory), arguments))
        .in(folder)
        .env("SDLS_CONFIG", file());
  }

  /** Runs with these streams, and returns the exit code. */
  int run(
      InputStream in,
      OutputStream out,
      OutputStream err,
      Set<Integer> terminals,
      String... arguments) {
    Map<String, String> environment = Map.of("SDLS_CONFIG", file().toString());
    return Cli.run(new Sdls(), new Shell(in, out, err, environment, folder, terminals), arguments);
  }

  Program process(String... javaOptions) {
    return Program.java(Sdls.class, javaOptions).in(folder).env("SDLS_CONFIG", file());
  }

  byte[] apply(byte[] plain) {
    return sdls().stdin(plain).run("apply", "--link", "l").exited(0).octets();
  }

  /** The first SA, as {@code sa list} shows it. */
  JsonObject sa() {
    String listed = sdls().run("sa", "list", "--json").exited(0).out();
    return JsonParser.parseString(listed).getAsJsonArray().get(0).getAsJsonObject();
  }

  long next() {
    return Long.parseLong(sa().get("next").getAsString(), 16);
  }

  /** One field of each line of a report. */
  List<String> reported(String report, String field) throws IOException {
    return Files.readAllLines(folder.resolve(report)).stream()
        .map(line -> JsonParser.parseString(line).getAsJsonObject().get(field))
        .map(value -> Optional.ofNullable(value).map(JsonElement::getAsString).orElse("-"))
        .toList();
  }
}
