package org.sdlshsm.cli;

import picocli.CommandLine.Option;

/** The {@code --json} option of a command that lists; declare it as a {@code @Mixin}. */
public final class JsonOption {
  @Option(names = "--json", description = "Print a JSON array instead of a table.")
  private boolean json;

  public JsonOption() {}

  public boolean isJson() {
    return json;
  }
}
