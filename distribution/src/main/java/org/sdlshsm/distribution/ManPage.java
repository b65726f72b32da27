package org.sdlshsm.distribution;

import java.util.LinkedHashSet;
import java.util.Locale;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Help;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** One manual page for a command and all its subcommands, from the text of their help. */
final class ManPage {
  private final StringBuilder roff = new StringBuilder();

  private ManPage() {}

  static String of(CommandLine program, String version) {
    CommandSpec spec = program.getCommandSpec();
    ManPage page = new ManPage();
    page.request("TH", spec.name().toUpperCase(Locale.ROOT), "1", "", "sdls-hsm " + version);
    page.roff.append(".nh\n.ad l\n");
    page.request("SH", "NAME").text(spec.name() + " - " + spec.usageMessage().description()[0]);
    page.request("SH", "SYNOPSIS").usage(program);
    page.request("SH", "OPTIONS").arguments(spec);
    page.request("SH", "COMMANDS").subcommands(program);
    page.request("SH", "EXIT STATUS");
    page.item("0", "Done.");
    page.item("1", "It ran, but something was rejected: a frame, a PDU, a check value.");
    page.item("2", "The call, the configuration or an input file is wrong. Nothing changed.");
    page.item("3", "The token or the store failed, or may not be used.");
    page.request("SH", "ENVIRONMENT");
    page.item("SDLS_CONFIG", "The station file, unless --config names one.");
    page.item("SDLS_PIN", "The token's PIN, unless the token's URI has a pin-source.");
    page.item("JAVA_HOME, SDLS_JAVA_OPTS", "The Java to run, and more options for it.");
    page.request("SH", "SEE ALSO").text("The manual, in share/doc/sdls-hsm under the same prefix.");
    return page.roff.toString();
  }

  private void subcommands(CommandLine parent) {
    for (CommandLine command : new LinkedHashSet<>(parent.getSubcommands().values())) {
      CommandSpec spec = command.getCommandSpec();
      if (spec.usageMessage().hidden()) {
        continue;
      }
      request("SS", spec.qualifiedName()).usage(command);
      paragraphs(spec.usageMessage().header());
      paragraphs(spec.usageMessage().description());
      arguments(spec);
      paragraphs(spec.usageMessage().footer());
      subcommands(command);
    }
  }

  private void usage(CommandLine command) {
    text(
        new Help(command.getCommandSpec(), Help.defaultColorScheme(Help.Ansi.OFF))
            .synopsis(0)
            .replaceAll("\\s+", " "));
  }

  private void paragraphs(String[] paragraphs) {
    Stream.of(paragraphs)
        .filter(one -> !one.isBlank())
        .forEach(one -> request("PP").text(one.replace("%n", "\n")));
  }

  private void arguments(CommandSpec spec) {
    for (ArgSpec argument : spec.args()) {
      if (!argument.hidden() && !isOfEveryCommand(argument, spec)) {
        item(name(argument), String.join(" ", argument.description()));
      }
    }
  }

  private static boolean isOfEveryCommand(ArgSpec argument, CommandSpec spec) {
    return spec.parent() != null
        && argument instanceof OptionSpec option
        && spec.root().findOption(option.longestName()) != null;
  }

  private static String name(ArgSpec argument) {
    if (argument instanceof OptionSpec option) {
      return String.join(", ", option.names())
          + (option.arity().max() > 0 ? " " + option.paramLabel() : "");
    }
    return argument.paramLabel();
  }

  private void item(String tag, String description) {
    request("TP").request("B", tag).text(description);
  }

  private ManPage request(String name, String... arguments) {
    roff.append('.').append(name);
    for (String argument : arguments) {
      roff.append(" \"").append(escaped(argument)).append('"');
    }
    roff.append('\n');
    return this;
  }

  /** The empty character keeps a line that starts with a dot from being a request. */
  private void text(String text) {
    text.strip().lines().forEach(line -> roff.append("\\&").append(escaped(line)).append('\n'));
  }

  private static String escaped(String text) {
    return text.replace("\\", "\\e")
        .replace("-", "\\-")
        .replace("\"", "\\(dq")
        .replace("'", "\\(aq");
  }
}
