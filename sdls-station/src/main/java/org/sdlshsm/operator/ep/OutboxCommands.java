package org.sdlshsm.operator.ep;

import java.io.IOException;
import java.math.BigInteger;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.JsonOption;
import org.sdlshsm.cli.Table;
import org.sdlshsm.cli.Text;
import org.sdlshsm.ep.EpContext;
import org.sdlshsm.ep.Initiator;
import org.sdlshsm.ep.Outbox;
import org.sdlshsm.frame.InvalidField;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The Initiator's kept directives. */
final class OutboxCommands {
  private OutboxCommands() {}

  @Command(name = "pending", header = "List the directives that no reply has confirmed.")
  static final class Pending extends CliCommand {
    @Option(names = "--all", description = "List every directive that was ever issued.")
    boolean all;

    @Mixin JsonOption format;

    @Override
    protected Exit run() throws IOException {
      try (Site site = openSite()) {
        // Scripts take the rest of a line of text as the directive, so only JSON has more.
        List<String> columns =
            List.of("number", "issued", "confirmed", "directive", "pending", "outcome");
        int shown = format.isJson() ? columns.size() : columns.indexOf("directive") + 1;
        Table table = new Table(columns.subList(0, shown).toArray(String[]::new));
        for (Outbox.Directive directive :
            site.store().read(tx -> all ? Outbox.all(tx) : Outbox.unconfirmed(tx))) {
          @Nullable Object[] cells = {
            directive.number(),
            directive.issued(),
            directive.confirmed(),
            directive.summary(),
            directive.pending(),
            directive.outcome()
          };
          table.row(Arrays.copyOf(cells, shown));
        }
        print(table, format);
      }
      return Exit.DONE;
    }
  }

  @Command(
      name = "resend",
      header = "Print kept directives again.",
      description =
          "This end does not change. A directive that later ones have superseded is refused."
              + " A key-wrap OTAR that a later one overtook gets a new counter"
              + " and MAC around the same keys.")
  static final class Resend extends DirectiveCommand {
    @Parameters(
        arity = "1..*",
        paramLabel = "NUMBER",
        description = "As 'sdls ep pending' shows them.")
    List<Long> numbers;

    @Option(
        names = "--counter",
        paramLabel = "HEX",
        converter = Hex.class,
        description = "The new counter of one key-wrap OTAR.")
    @Nullable BigInteger counter;

    @Option(
        names = "--force",
        description =
            "Send superseded directives too. That can stop an SA or a key that is in use now, or"
                + " take a Recipient's counter back.")
    boolean force;

    @Override
    List<Outbox.Directive> issue(Initiator initiator, EpContext ep) {
      InvalidField.require(
          counter == null || numbers.size() == 1,
          "--counter",
          "is for one directive; resend them one at a time");
      return initiator.resend(numbers, counter, force);
    }
  }

  @Command(
      name = "confirm",
      header = "Take directives off the pending list, on your own word.",
      description = "For those that no reply can confirm, and those that you have given up on.")
  static final class Confirm extends CliCommand {
    @Parameters(
        arity = "1..*",
        paramLabel = "NUMBER",
        description = "As 'sdls ep pending' shows them.")
    List<Long> numbers;

    @Override
    protected Exit run() {
      try (Site site = openSite()) {
        new Initiator(site.ep()).confirm(numbers);
      }
      say(Text.count(numbers.size(), "directive") + " confirmed on your word.");
      return Exit.DONE;
    }
  }
}
