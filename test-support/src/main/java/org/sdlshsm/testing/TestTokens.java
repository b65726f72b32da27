package org.sdlshsm.testing;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.StringJoiner;

/**
 * Fresh tokens in a scratch folder, made with the vendors' own tools.
 *
 * <p>A process can start a module in only one way at a time. So tokens that a test opens together
 * come from one call to {@link #create}, and a test closes them all before the next begins.
 */
public final class TestTokens {
  public static final String PIN = "test-pin-5150";

  private final TokenKind kind;
  private final Path folder;
  private final List<String> labels;

  private TestTokens(TokenKind kind, Path folder, List<String> labels) {
    this.kind = kind;
    this.folder = folder;
    this.labels = labels;
  }

  /** The tokens that {@link #create} made, perhaps in another process. */
  public static TestTokens existing(TokenKind kind, Path parent, String... labels) {
    return new TestTokens(kind, parent.toAbsolutePath().resolve("tokens"), List.of(labels));
  }

  public static TestTokens create(TokenKind kind, Path parent, String... labels) {
    TestTokens tokens = existing(kind, parent, labels);
    try {
      Files.createDirectories(tokens.folder.resolve("softhsm"));
      Files.writeString(tokens.pinFile(), PIN + "\n");
      Files.writeString(
          tokens.softHsmConf(),
          "directories.tokendir = " + tokens.folder.resolve("softhsm") + "\nlog.level = ERROR\n");
      for (String label : labels) {
        tokens.make(label);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return tokens;
  }

  private void make(String label) throws IOException {
    if (kind == TokenKind.NSS) {
      Path database = Files.createDirectory(folder.resolve(label));
      run("certutil", "-N", "-d", "sql:" + database, "-f", pinFile().toString());
    } else {
      run(
          "softhsm2-util",
          "--init-token",
          "--free",
          "--label",
          label,
          "--pin",
          PIN,
          "--so-pin",
          PIN);
    }
  }

  private void run(String... command) throws IOException {
    ProcessBuilder builder = new ProcessBuilder(command).redirectErrorStream(true);
    builder.environment().put("SOFTHSM2_CONF", softHsmConf().toString());
    Process process = builder.start();
    String said = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
    if (process.onExit().join().exitValue() != 0) {
      throw new IOException(command[0] + " failed: " + said);
    }
  }

  public TokenKind kind() {
    return kind;
  }

  /** The folder that holds every token's files. */
  public Path folder() {
    return folder;
  }

  public Path pinFile() {
    return folder.resolve("pin.txt");
  }

  public Path softHsmConf() {
    return folder.resolve("softhsm2.conf");
  }

  public String uri(String label) {
    return "pkcs11:token="
        + label
        + "?module-name="
        + (kind == TokenKind.NSS ? "softokn3" : "softhsm2")
        + "&pin-source=file:"
        + pinFile().toString().replace("%", "%25").replace(" ", "%20");
  }

  /** What NSS needs to start, with a slot for each token; empty for SoftHSM2. */
  public Optional<String> initArgs() {
    if (kind != TokenKind.NSS) {
      return Optional.empty();
    }
    StringJoiner slots = new StringJoiner(" ", "tokens=<", ">");
    for (int i = 0; i < labels.size(); i++) {
      slots.add(
          String.format(
              "0x%x=[configdir='sql:%s' tokenDescription='%s']",
              i == 0 ? 2 : 3 + i, folder.resolve(labels.get(i)), labels.get(i)));
    }
    return Optional.of("configdir='sql:" + folder.resolve(labels.get(0)) + "' " + slots);
  }

  /** The {@code token:} line of a station file, without a line ending. */
  public String yaml(String label) {
    return yaml(label, "");
  }

  /** The same with more fields, such as {@code "sessions: 4"}. */
  public String yaml(String label, String more) {
    String start =
        initArgs()
            .map(args -> "init-args: \"" + args + "\"")
            .orElse("softhsm-conf: \"" + softHsmConf() + "\"");
    return "token: {uri: \""
        + uri(label)
        + "\", "
        + start
        + (more.isEmpty() ? "" : ", " + more)
        + "}";
  }
}
