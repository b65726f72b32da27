package org.sdlshsm.operator.ep;

import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.ep.EpContext;
import org.sdlshsm.ep.pdu.Group;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.ep.pdu.SaCommand;
import org.sdlshsm.frame.InvalidField;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.sa.Window;
import picocli.CommandLine.Option;

/** A directive about one SA. Its link decides the service group. */
abstract class SaDirective extends DirectiveCommand {
  @Option(
      names = "--link",
      paramLabel = "NAME",
      order = 1,
      description =
          "This station's name for the SA's link. Default: the one link that has the SPI.")
  @Nullable String linkName;

  @Option(
      names = "--spi",
      required = true,
      paramLabel = "N",
      order = 2,
      description = "The SA's Security Parameter Index.")
  int spi;

  /** The SA that is meant, which need not exist yet. */
  record Target(LinkDefinition link, Group group, int spi) {
    SaCommand command(Procedure procedure, SaCommand.Body body) {
      return new SaCommand(procedure, group, spi, body);
    }
  }

  @Override
  final boolean changesSender(EpContext ep) {
    return target(ep).group() == Group.FORWARD;
  }

  final Target target(EpContext ep) {
    InvalidField.requireRange("--spi", spi, 0, 0xffff);
    List<LinkDefinition> managed =
        Arrays.stream(Group.values()).flatMap(group -> ep.links().of(group).stream()).toList();
    return ep.store()
        .read(
            tx -> {
              List<LinkDefinition> meant =
                  managed.stream()
                      .filter(
                          link ->
                              linkName == null
                                  ? SaTable.find(tx, link.name(), spi).isPresent()
                                  : link.name().equals(linkName))
                      .toList();
              if (meant.size() != 1) {
                throw CommandException.wrongInput(
                    (linkName == null
                            ? meant.size() + " links have an SA " + spi
                            : "directives manage no link '" + linkName + "'")
                        + "; give --link with one of: "
                        + managed.stream()
                            .map(LinkDefinition::name)
                            .collect(Collectors.joining(", ")));
              }
              LinkDefinition link = meant.get(0);
              Group group = ep.links().groupOf(link);
              if (!ep.links().having(tx, group, spi).name().equals(link.name())) {
                throw CommandException.wrongInput(
                    "SPI "
                        + spi
                        + " of the "
                        + group
                        + " is not on link '"
                        + link.name()
                        + "'; correct --link or --spi");
              }
              return new Target(link, group, spi);
            });
  }

  /** A window as {@code --window} gives it. */
  static Window window(String text) {
    InvalidField.require(
        !text.equalsIgnoreCase(Window.UNKNOWN.text()),
        "--window",
        "must be a number above 0, or max");
    return new Window(text.toLowerCase(Locale.ROOT));
  }
}
