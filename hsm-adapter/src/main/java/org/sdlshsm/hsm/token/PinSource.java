package org.sdlshsm.hsm.token;

import java.nio.file.Path;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Supplies the user PIN, each time that a login needs it. */
@FunctionalInterface
public interface PinSource {
  /** Returns a copy of the PIN, which the caller wipes, or null to use the token's PIN pad. */
  char @Nullable [] pin(TokenInfo token);

  /** The file that the PIN is read from, if it is. */
  default Optional<Path> file() {
    return Optional.empty();
  }
}
