package org.sdlshsm.operator.ep;

import java.math.BigInteger;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.ep.EpContext;
import org.sdlshsm.ep.Initiator;
import org.sdlshsm.ep.Outbox;
import org.sdlshsm.ep.pdu.ChannelId;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.ep.pdu.SaCommand;
import org.sdlshsm.ep.pdu.Width;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.sa.Associations;
import org.sdlshsm.sa.SaParameters;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.sa.SecurityAssociation;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The SA management directives, but for Create SA. */
final class SaCommands {
  private static final String LAST = "The last value used: the next frame carries one more.";

  private SaCommands() {}

  abstract static class Change extends SaDirective {
    @Mixin RemoteOnly remoteOnly;

    abstract SaCommand command(Target sa, Initiator initiator, EpContext ep);

    @Override
    final List<Outbox.Directive> issue(Initiator initiator, EpContext ep) {
      return remoteOnly.issue(initiator, command(target(ep), initiator, ep));
    }
  }

  abstract static class BareChange extends Change {
    private final Procedure procedure;

    BareChange(Procedure procedure) {
      this.procedure = procedure;
    }

    @Override
    final SaCommand command(Target sa, Initiator initiator, EpContext ep) {
      return sa.command(procedure, new SaCommand.Bare());
    }
  }

  abstract static class Query extends SaDirective {
    private final Procedure procedure;

    Query(Procedure procedure) {
      this.procedure = procedure;
    }

    @Override
    final List<Outbox.Directive> issue(Initiator initiator, EpContext ep) {
      return List.of(initiator.issue(target(ep).command(procedure, new SaCommand.Bare())));
    }
  }

  @Command(
      name = "rekey-sa",
      header = "Give an unkeyed SA an active key.",
      description =
          "The SA becomes keyed. Next: start-sa. To rekey an SA that has a key, stop it and expire"
              + " it first.")
  static final class Rekey extends Change {
    @Option(
        names = "--key",
        paramLabel = "ID",
        description = "The key; for a cipher with a separate MAC, the cipher's.")
    @Nullable Integer key;

    @Option(
        names = "--authentication-key",
        paramLabel = "ID",
        description = "The separate MAC's key.")
    @Nullable Integer authenticationKey;

    @Option(
        names = "--arsn",
        paramLabel = "HEX",
        converter = Hex.class,
        description = LAST + " By default a sequence number starts at 1, and an IV at 2^32.")
    @Nullable BigInteger arsn;

    @Option(
        names = "--iv",
        paramLabel = "HEX",
        converter = Hex.class,
        description = "The same for the IV, if the SA also has a sequence number.")
    @Nullable BigInteger iv;

    @Override
    SaCommand command(Target sa, Initiator initiator, EpContext ep) {
      return initiator.rekey(
          sa.group(),
          spi,
          Stream.concat(Stream.ofNullable(key), Stream.ofNullable(authenticationKey)).toList(),
          arsn,
          iv);
    }
  }

  @Command(
      name = "start-sa",
      header = "Put a keyed SA to work on channels.",
      description =
          "At the sending end it takes the channels over from any other SA at once; the receiving"
              + " end then accepts both until you stop the old one. On the forward link, send this"
              + " directive before any frame under the new SA.")
  static final class Start extends Change {
    @Option(
        names = "--channels",
        split = ",",
        paramLabel = "VC[/MAP]",
        description =
            "As in 0,1 or 3/1. Default: those that the SA last had, or has in the station file.")
    List<String> channels = List.of();

    @Override
    SaCommand command(Target sa, Initiator initiator, EpContext ep) {
      List<Channel> chosen =
          channels.isEmpty()
              ? formerChannels(sa, ep)
              : channels.stream().map(Start::channel).toList();
      chosen.forEach(sa.link().format()::requireSecurable);
      return sa.command(
          Procedure.START_SA, new SaCommand.Start(ChannelId.of(sa.link().format(), chosen)));
    }

    private static Channel channel(String text) {
      try {
        return Channel.parse(text);
      } catch (IllegalArgumentException e) {
        throw CommandException.wrongInput("--channels " + e.getMessage());
      }
    }

    private static List<Channel> formerChannels(Target sa, EpContext ep) {
      return ep.store().read(tx -> SaTable.history(tx, sa.link().name(), sa.spi())).stream()
          .map(SecurityAssociation::channels)
          .filter(had -> !had.isEmpty())
          .findFirst()
          .orElseThrow(
              () ->
                  CommandException.wrongInput(
                      "SA " + sa.spi() + " has never had channels; give --channels"));
    }
  }

  @Command(
      name = "stop-sa",
      header = "Take an operational SA off its channels.",
      description = "It becomes keyed. Start another SA first, or the channels carry nothing.")
  static final class Stop extends BareChange {
    Stop() {
      super(Procedure.STOP_SA);
    }
  }

  @Command(
      name = "expire-sa",
      header = "Take a stopped SA's key away.",
      description =
          "It becomes unkeyed, ready for rekey-sa. The key itself stays until you deactivate it.")
  static final class Expire extends BareChange {
    Expire() {
      super(Procedure.EXPIRE_SA);
    }
  }

  @Command(name = "delete-sa", header = "Delete an unkeyed SA.")
  static final class Delete extends BareChange {
    Delete() {
      super(Procedure.DELETE_SA);
    }
  }

  @Command(
      name = "set-arsn",
      header = "Set an SA's anti-replay counter at both ends.",
      description = "Neither end goes back to a value that has been used under the SA's key.")
  static final class SetArsn extends Change {
    @Option(
        names = "--arsn",
        required = true,
        paramLabel = "HEX",
        converter = Hex.class,
        description = LAST)
    BigInteger arsn;

    @Override
    SaCommand command(Target sa, Initiator initiator, EpContext ep) {
      return sa.command(Procedure.SET_ARSN, new SaCommand.Value(Width.ARSN, arsn));
    }
  }

  @Command(
      name = "set-window",
      header = "Set how many frames an SA's receiver may miss.",
      description =
          "No procedure reads a window back, so look for it in dump-log, then use confirm.")
  static final class SetWindow extends Change {
    @Option(
        names = "--window",
        required = true,
        paramLabel = "N",
        description = "A number above 0, or max.")
    String window;

    @Override
    SaCommand command(Target sa, Initiator initiator, EpContext ep) {
      SaParameters parameters =
          ep.store().read(tx -> Associations.require(tx, sa.link().name(), spi)).parameters();
      return sa.command(
          Procedure.SET_ARSN_WINDOW,
          new SaCommand.Value(Width.WINDOW, window(window).size(parameters)));
    }
  }

  @Command(
      name = "read-arsn",
      header = "Ask for the last counter that an SA used at the Recipient.")
  static final class ReadArsn extends Query {
    ReadArsn() {
      super(Procedure.READ_ARSN);
    }
  }

  @Command(name = "sa-status", header = "Ask for an SA's state at the Recipient.")
  static final class Status extends Query {
    Status() {
      super(Procedure.SA_STATUS);
    }
  }
}
