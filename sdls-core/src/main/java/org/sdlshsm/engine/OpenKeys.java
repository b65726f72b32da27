package org.sdlshsm.engine;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.sdlshsm.hsm.token.SealedKey;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.keys.Key;

/** The session copies that one link works on. Each is made when its first frame comes. */
final class OpenKeys implements AutoCloseable {
  private final Token token;
  private final Map<String, SealedKey> open = new HashMap<>();
  private final Set<String> wanted = new HashSet<>();

  OpenKeys(Token token) {
    this.token = token;
  }

  SealedKey of(Key key) {
    String label = key.label().toString();
    wanted.add(label);
    return open.computeIfAbsent(label, token.keys()::openCopy);
  }

  /** Destroys the copies that nobody has asked for since the last sweep. */
  void sweep() {
    for (String label : List.copyOf(open.keySet())) {
      if (!wanted.contains(label)) {
        requireNonNull(open.remove(label)).close();
      }
    }
    wanted.clear();
  }

  @Override
  public void close() {
    wanted.clear();
    sweep();
  }
}
