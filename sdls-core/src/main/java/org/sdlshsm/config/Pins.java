package org.sdlshsm.config;

import java.nio.CharBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.hsm.token.PinSource;
import org.sdlshsm.hsm.token.TokenInfo;

/** Finds the PIN: from {@code pin-source}, else {@code $SDLS_PIN}, else a PIN pad or a prompt. */
final class Pins implements PinSource {
  private static final String VARIABLE = "SDLS_PIN";
  private static final int LONGEST_FILE = 4096;

  private final @Nullable String source;
  private final Path base;
  private final Map<String, String> environment;

  /** Kept so that a lost login can be made again with nobody at the terminal. */
  private char @Nullable [] typed;

  Pins(@Nullable String source, Path base, Map<String, String> environment) {
    this.source = source;
    this.base = base;
    this.environment = environment;
  }

  @Override
  public char @Nullable [] pin(TokenInfo token) {
    if (source != null) {
      return source.startsWith("env:") ? fromVariable(source.substring(4)) : fromFile(source);
    }
    if (!environment.getOrDefault(VARIABLE, "").isEmpty()) {
      return fromVariable(VARIABLE);
    }
    return token.pinPad() ? null : fromTerminal(token);
  }

  private char[] fromVariable(String name) {
    String pin = environment.getOrDefault(name, "");
    if (pin.isEmpty()) {
      throw new ConfigurationException(
          "the variable that pin-source names is not set; set it, or correct token.uri");
    }
    return pin.toCharArray();
  }

  @Override
  public Optional<Path> file() {
    return Optional.ofNullable(source).filter(named -> !named.startsWith("env:")).map(this::path);
  }

  private Path path(String location) {
    return base.resolve(location.replaceFirst("^file:(//(localhost)?(?=/))?", ""));
  }

  private char[] fromFile(String location) {
    Path file = path(location);
    if (!location.startsWith("file:") && !Files.exists(file)) {
      // It is not repeated, since it may be the PIN itself.
      throw new ConfigurationException(
          "pin-source in token.uri names no file; write pin-source=file:PATH or"
              + " pin-source=env:NAME");
    }
    byte[] octets = Texts.read(file, "the PIN file", LONGEST_FILE);
    CharBuffer text = Texts.decode(octets);
    try {
      int length = 0;
      while (length < text.remaining()
          && text.charAt(length) != '\n'
          && text.charAt(length) != '\r') {
        // A misread PIN would spend one of the token's few tries.
        if (text.charAt(length++) == '\uFFFD') {
          throw new ConfigurationException(
              file + ": the PIN has characters that are not UTF-8; save the file as UTF-8");
        }
      }
      if (length == 0) {
        throw new ConfigurationException(file + ": the first line is empty; put the PIN on it");
      }
      char[] pin = new char[length];
      text.get(pin);
      return pin;
    } finally {
      Arrays.fill(octets, (byte) 0);
      Arrays.fill(text.array(), '\0');
    }
  }

  private synchronized char[] fromTerminal(TokenInfo token) {
    if (typed == null) {
      typed =
          Terminal.readSecret("PIN for token '" + token.label() + "': ")
              .filter(pin -> pin.length > 0)
              .orElseThrow(
                  () ->
                      new ConfigurationException(
                          "token '"
                              + token.label()
                              + "' needs a PIN, and none was given; add pin-source=file:PATH to"
                              + " token.uri, set $"
                              + VARIABLE
                              + ", or run this on a terminal"));
    }
    return typed.clone();
  }
}
