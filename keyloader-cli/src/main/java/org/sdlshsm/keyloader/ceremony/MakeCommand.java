package org.sdlshsm.keyloader.ceremony;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.keyloader.split.Form;
import org.sdlshsm.keyloader.terminal.Screen;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyType;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Makes a key that other tokens can be given too. */
@Command(
    name = "make",
    description = {
      "Make a key as components or shares, and load it.",
      "Each custodian is shown one, and types it back. With them, 'keyloader load' puts the same"
          + " key into another token."
    })
public final class MakeCommand extends CeremonyCommand {
  @Option(
      names = "--type",
      paramLabel = "TYPE",
      order = 1,
      description = "master (the default), aes or hmac.")
  private KeyType type = KeyType.MASTER;

  @Option(
      names = "--components",
      paramLabel = "K",
      order = 2,
      description = "Make 2 to 9 components, all of which are needed.")
  private @Nullable Integer components;

  @Option(
      names = "--shares",
      paramLabel = "M-of-N",
      order = 3,
      description = "Make N shares, up to 9, of which any M will do.")
  private @Nullable String shares;

  @Option(
      names = "--print",
      order = 4,
      description =
          "For rehearsals: write them all to standard output, one a line, in place of the listing.")
  private boolean print;

  MakeCommand() {}

  @Override
  KeyType type() {
    return type;
  }

  @Override
  void checkOptions() {
    requireCustodians(splitting().made());
    if (print && shell().outIsTerminal()) {
      throw CommandException.wrongInput(
          "--print would show the whole key on this screen; redirect the output, or leave --print"
              + " out");
    }
    if (!print && !shell().inIsTerminal()) {
      throw CommandException.wrongInput(
          "custodians need a terminal; run this in one, or for a rehearsal give --print");
    }
    if (!print && shell().variable("TERM").equals(Optional.of("dumb"))) {
      throw CommandException.wrongInput(
          "this terminal cannot be cleared between custodians; use another");
    }
  }

  private Splitting splitting() {
    return Splitting.of(components, shares, true);
  }

  @Override
  Loaded perform(Target target) throws IOException {
    try (Assembly assembly = splitting().assembly(target, splitting().made())) {
      auditClearPieces(assembly, print ? "made and written to standard output" : "made and shown");
      try (Dealer dealer = new Dealer(target, splitting())) {
        return print ? printAll(dealer, assembly) : takeTurns(dealer, assembly);
      }
    }
  }

  /** The pieces are out before the key is in, so no key is loaded that nobody holds. */
  private Loaded printAll(Dealer dealer, Assembly assembly) throws IOException {
    dealer.deal(
        assembly,
        (turn, piece, octets) -> {
          // Past the command's buffer, which nothing wipes.
          Form.write(shell().out(), octets, 0, octets.length);
          shell().out().write('\n');
        });
    try (Candidate key = assembly.key()) {
      String check =
          "was made here, and all of its " + assembly.noun() + "s were written to standard output";
      return load(assembly.target, key, Account.of(assembly, check));
    }
  }

  private Loaded takeTurns(Dealer dealer, Assembly assembly) throws IOException {
    try (Screen screen = Screen.open(shell())) {
      Turns turns = new Turns(screen, assembly, custodians());
      dealer.deal(assembly, turns::handOut);
      try (Candidate key = assembly.key()) {
        return load(assembly.target, key, Account.of(assembly, turns.announce(key)));
      }
    }
  }

  @Override
  void announce(Key key) throws IOException {
    if (print) {
      say("Made " + key + ", which is " + key.state() + ", with check value " + key.kcv() + ".");
      warn("whoever can read the output has the key");
    } else {
      report("Made", List.of(key));
    }
  }
}
