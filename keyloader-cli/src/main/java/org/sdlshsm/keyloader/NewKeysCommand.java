package org.sdlshsm.keyloader;

import java.io.IOException;
import java.util.List;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.JsonOption;
import org.sdlshsm.cli.KeyIds;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyState;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** A command that puts keys in the token, and lists them with their check values. */
public abstract class NewKeysCommand extends CliCommand {
  @Option(names = "--activate", order = 50, description = "Make the keys active, not pre-active.")
  private boolean activate;

  @Mixin private JsonOption format;

  protected NewKeysCommand() {}

  protected final KeyState firstState() {
    return activate ? KeyState.ACTIVE : KeyState.PRE_ACTIVE;
  }

  protected final void report(String verb, List<Key> keys) throws IOException {
    print(KeyListing.of(keys), format);
    out().flush();
    KeyIds ids = KeyIds.of(keys.stream().map(Key::id).toList());
    say(verb + " " + ids.named() + (activate ? "." : ". Before use: keyloader activate " + ids));
  }
}
