package org.sdlshsm.keyloader.ceremony;

import java.io.IOException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.keyloader.terminal.Screen;
import org.sdlshsm.keys.KeyType;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Loads a key from its custodians' components or shares. */
@Command(
    name = "load",
    description = {
      "Load a key from its custodians' components or shares.",
      "On a terminal each custodian gets a hidden turn. Otherwise standard input gives one"
          + " component or share a line."
    })
public final class LoadCommand extends CeremonyCommand {
  @Option(
      names = "--type",
      required = true,
      paramLabel = "TYPE",
      order = 1,
      description = "master, aes or hmac.")
  private KeyType type;

  @Option(
      names = "--components",
      paramLabel = "K",
      order = 2,
      description = "The key is the XOR of K components, 2 to 9.")
  private @Nullable Integer components;

  @Option(
      names = "--shares",
      paramLabel = "M",
      order = 3,
      description = "M of the key's shares will be entered.")
  private @Nullable String shares;

  @Option(
      names = "--kcv",
      paramLabel = "HEX",
      order = 4,
      description = "The key's check value, CMAC or legacy ECB.")
  private @Nullable String kcv;

  LoadCommand() {}

  @Override
  KeyType type() {
    return type;
  }

  @Override
  void checkOptions() {
    requireCustodians(splitting().needed());
    Optional.ofNullable(kcv).ifPresent(GivenKcv::parse);
  }

  private Splitting splitting() {
    return Splitting.of(components, shares, false);
  }

  @Override
  Loaded perform(Target target) throws IOException {
    GivenKcv given = kcv == null ? null : GivenKcv.parse(kcv);
    if (given != null) {
      given.requireFit(target.shapes());
    }
    try (Assembly assembly = splitting().assembly(target, splitting().needed())) {
      auditClearPieces(assembly, "entered");
      if (shell().inIsTerminal()) {
        return takeTurns(assembly, given);
      }
      Lines.read(shell().in(), assembly);
      try (Candidate key = assembly.key()) {
        return load(
            target,
            key,
            Account.of(assembly, given == null ? Account.UNCHECKED : given.require(key)));
      }
    }
  }

  private Loaded takeTurns(Assembly assembly, @Nullable GivenKcv given) throws IOException {
    try (Screen screen = Screen.open(shell())) {
      Turns turns = new Turns(screen, assembly, custodians());
      turns.collect();
      try (Candidate key = assembly.key()) {
        requireSound(key, assembly.pieces());
        return load(
            assembly.target,
            key,
            Account.of(assembly, given == null ? turns.compare(key) : given.require(key)));
      }
    }
  }
}
