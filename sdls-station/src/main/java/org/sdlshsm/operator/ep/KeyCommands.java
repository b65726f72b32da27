package org.sdlshsm.operator.ep;

import java.math.BigInteger;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.cli.KeyIds;
import org.sdlshsm.ep.EpContext;
import org.sdlshsm.ep.Initiator;
import org.sdlshsm.ep.Outbox;
import org.sdlshsm.ep.pdu.Command.KeyList;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.ep.pdu.Width;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The key management directives. */
final class KeyCommands {
  private static final String IDS = "Key IDs and ranges, as in 128 130-133.";

  private KeyCommands() {}

  @Command(
      name = "otar",
      header = "Generate session keys, and upload them under a master key.",
      description =
          "The keys are made in the token and are pre-active at both ends. Next: activate them,"
              + " verify them, and rekey an SA.")
  static final class Upload extends DirectiveCommand {
    @Option(
        names = "--master",
        required = true,
        paramLabel = "ID",
        description = "The master key, which both ends hold.")
    int master;

    @Option(
        names = "--keys",
        required = true,
        paramLabel = "IDS",
        description =
            "Up to 16 Key IDs, as in 128-131. Each must be free, deactivated or destroyed.")
    KeyIds keys;

    @Option(
        names = "--counter",
        paramLabel = "HEX",
        converter = Hex.class,
        description = "The key-wrap counter, if the Recipient's is ahead of this machine's clock.")
    @Nullable BigInteger counter;

    @Override
    List<Outbox.Directive> issue(Initiator initiator, EpContext ep) {
      return List.of(initiator.otar(master, keys.list(), counter));
    }
  }

  abstract static class Move extends DirectiveCommand {
    @Parameters(arity = "1..*", paramLabel = "ID", description = IDS + " Up to 16.")
    List<KeyIds> ids;

    @Mixin RemoteOnly remoteOnly;

    private final Procedure procedure;

    Move(Procedure procedure) {
      this.procedure = procedure;
    }

    @Override
    List<Outbox.Directive> issue(Initiator initiator, EpContext ep) {
      return remoteOnly.issue(initiator, new KeyList(procedure, KeyIds.union(ids).list()));
    }
  }

  @Command(
      name = "activate",
      header = "Make pre-active keys active.",
      description =
          "All the keys change, or none. Only an active key can be verified or given to an SA.")
  static final class Activate extends Move {
    Activate() {
      super(Procedure.KEY_ACTIVATION);
    }
  }

  @Command(
      name = "deactivate",
      header = "Retire active keys for good.",
      description =
          "SAs that use them stop at once, so move the link to another SA first. The keys still"
              + " read recordings with 'sdls process --archive'.")
  static final class Deactivate extends Move {
    Deactivate() {
      super(Procedure.KEY_DEACTIVATION);
    }
  }

  @Command(
      name = "destroy",
      header = "Destroy deactivated session keys.",
      description = "Recordings made under them can then no longer be read.")
  static final class Destroy extends Move {
    Destroy() {
      super(Procedure.KEY_DESTRUCTION);
    }
  }

  @Command(
      name = "verify",
      header = "Ask the Recipient to prove that it holds active keys.",
      description =
          "Give its answer to 'sdls ep reply'. Do this before an SA depends on a new key.")
  static final class Verify extends DirectiveCommand {
    @Parameters(arity = "1..*", paramLabel = "ID", description = IDS + " Up to 21.")
    List<KeyIds> ids;

    @Override
    List<Outbox.Directive> issue(Initiator initiator, EpContext ep) {
      return List.of(initiator.verify(KeyIds.union(ids).list()));
    }
  }

  @Command(name = "inventory", header = "Ask which keys the Recipient holds, and their states.")
  static final class Inventory extends DirectiveCommand {
    @Parameters(
        arity = "0..2",
        paramLabel = "ID",
        description = "The range, as 128-140 or as 128 140. Default: every key.")
    List<KeyIds> range = List.of();

    @Override
    List<Outbox.Directive> issue(Initiator initiator, EpContext ep) {
      int first = range.isEmpty() ? 0 : Collections.min(range.get(0).list());
      int last =
          range.isEmpty()
              ? (ep.format().width(Width.KEY_ID) == 1 ? 0xff : KeyIds.MAX)
              : Collections.max(range.get(range.size() - 1).list());
      return List.of(initiator.issue(new org.sdlshsm.ep.pdu.Command.Inventory(first, last)));
    }
  }
}
