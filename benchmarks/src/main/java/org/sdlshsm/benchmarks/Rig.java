package org.sdlshsm.benchmarks;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.Status;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.keys.ClearKey;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Folders;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/** A throwaway station with key 128, on a real token and a real store. */
final class Rig implements AutoCloseable {
  /** Frames to a call, as the commands give them. */
  static final int BATCH = 1024;

  private static final String LABEL = "bench";

  final Path folder;
  final TestTokens tokens;

  Rig(TokenKind kind, int sessions, String links) throws IOException {
    this(kind, sessions, "station.db", links);
  }

  Rig(TokenKind kind, int sessions, String store, String links) throws IOException {
    // Not the system's temporary folder, which may be in memory, where a commit costs nothing.
    folder =
        Files.createTempDirectory(Files.createDirectories(Path.of("target", "bench")), "rig")
            .toAbsolutePath();
    tokens = TestTokens.create(kind, folder, LABEL);
    Files.writeString(
        file(), tokens.yaml(LABEL, "sessions: " + sessions) + "\nstore: " + store + "\n" + links);
    try (Site site = Site.open(config())) {
      site.keys()
          .importKeys(List.of(new ClearKey(128, KeyType.AES, Traffic.KEY, null)), KeyState.ACTIVE);
    }
  }

  Path file() {
    return folder.resolve("station.yaml");
  }

  StationConfig config() {
    return StationFile.read(file(), Map.of());
  }

  /** The station, with {@code seam} between it and its token. */
  Site open(UnaryOperator<Cryptoki> seam) {
    StationConfig config = config();
    return Site.open(config.with(config.token().withSeam(seam)));
  }

  /** A measurement of rejected frames would be no measurement. */
  static Result accepted(Result result) {
    if (result.status() != Status.ACCEPTED) {
      throw new IllegalStateException("a frame was not accepted: " + result);
    }
    return result;
  }

  @Override
  public void close() {
    Folders.delete(folder);
  }
}
