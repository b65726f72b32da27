package org.sdlshsm;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.keys.ClearKey;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Interposer;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/** A station on a real token in a scratch folder, for tests. */
public final class Bench {
  public final TestTokens tokens;
  private final Path folder;
  private final String label;
  private final TestStore database;

  /** A station whose token is {@code label}, with its files named after that. */
  public Bench(TestTokens tokens, String label) {
    this(tokens, label, TestStore.Kind.usual().create(tokens.folder().getParent(), label));
  }

  public Bench(TestTokens tokens, String label, TestStore database) {
    this.database = database;
    this.tokens = tokens;
    this.folder = tokens.folder().getParent();
    this.label = label;
    configure("");
  }

  public static Bench create(TokenKind kind, Path folder) {
    return create(kind, folder, TestStore.Kind.usual());
  }

  public static Bench create(TokenKind kind, Path folder, TestStore.Kind store) {
    return new Bench(
        TestTokens.create(kind, folder, "station"), "station", store.create(folder, "station"));
  }

  public TestStore database() {
    return database;
  }

  public Path file() {
    return folder.resolve(label + ".yaml");
  }

  public Path store() {
    return folder.resolve(label + ".db");
  }

  /** Writes the station file: its token and store lines, then {@code yaml}. */
  public Bench configure(String yaml) {
    return configure("", yaml);
  }

  /** The same, with more fields under {@code token}. */
  public Bench configure(String tokenFields, String yaml) {
    try {
      Files.writeString(file(), tokens.yaml(label, tokenFields) + "\n" + database.yaml() + yaml);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return this;
  }

  public StationConfig config() {
    return StationFile.read(file(), Map.of());
  }

  /** The configuration, with {@code interposer} around every token call. */
  public StationConfig config(Interposer interposer) {
    StationConfig config = config();
    return config.with(config.token().withSeam(real -> interposer.on(Cryptoki.class, real)));
  }

  public Site site() {
    return Site.open(config());
  }

  public Station station() {
    return Station.open(config());
  }

  public static Station station(StationConfig config) {
    return Station.open(config);
  }

  /** Loads active keys. */
  public Bench load(ClearKey... keys) {
    try (Site site = site()) {
      site.keys().importKeys(List.of(keys), KeyState.ACTIVE);
    }
    return this;
  }

  public static ClearKey aes(int id, byte[] value) {
    return new ClearKey(id, KeyType.AES, value, null);
  }
}
