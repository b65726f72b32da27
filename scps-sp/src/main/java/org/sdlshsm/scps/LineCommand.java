package org.sdlshsm.scps;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.util.function.Supplier;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.input.HexLines;
import org.sdlshsm.cli.input.Piece;
import org.sdlshsm.config.Fields;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.scps.protocol.Discards;
import org.sdlshsm.scps.protocol.Entity;
import org.sdlshsm.scps.protocol.Refusal;
import org.sdlshsm.scps.sa.Address;
import org.sdlshsm.scps.sa.AddressPair;
import org.sdlshsm.scps.sa.SaDatabase;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** A command that turns each line of hex into another, between two addresses. */
abstract class LineCommand extends SectionCommand {
  private static final int MOST_WARNINGS = 20;

  @Option(
      names = "--source",
      required = true,
      paramLabel = "ADDRESS",
      description = "The sender's IPv4 or IPv6 address.")
  String source;

  @Option(
      names = "--destination",
      required = true,
      paramLabel = "ADDRESS",
      description = "The receiver's.")
  String destination;

  @Parameters(
      arity = "0..1",
      paramLabel = "FILE",
      description = "A line of hex a datagram. Default: standard input.")
  Path input = STANDARD_STREAM;

  private long refused;

  /** Turns one line's octets into the line to print. */
  interface Step {
    String apply(Entity entity, byte[] octets) throws Refusal;
  }

  /** Checks the options, before the token is opened. */
  abstract Step prepare(SaDatabase associations, AddressPair addresses);

  abstract Discards.Primitive primitive();

  @Override
  final Exit run(StationConfig config, Fields section, SaDatabase associations) throws IOException {
    Address from = option("--source", () -> Address.parse(source));
    Step step =
        prepare(
            associations,
            option("--destination", () -> new AddressPair(from, Address.parse(destination))));
    try (Site site = Site.open(config);
        Entity entity = new Entity(site, associations, Clock.systemUTC())) {
      HexLines.read(input, shell(), line -> take(entity, step, line));
    }
    if (refused > MOST_WARNINGS) {
      warn(refused + " lines were refused in all; 'scps-sp discards' counts them by cause");
    }
    return refused == 0 ? Exit.DONE : Exit.REJECTED;
  }

  private void take(Entity entity, Step step, Piece line) throws IOException {
    try {
      if (line.fault() != null) {
        Refusal refusal = new Refusal(Refusal.Cause.MALFORMED, line.fault().reason());
        entity.record(primitive(), refusal);
        throw refusal;
      }
      print(step.apply(entity, line.octets()));
      out().flush();
    } catch (Refusal e) {
      if (++refused <= MOST_WARNINGS) {
        warn("line " + line.place() + ": " + e.getMessage());
      }
    }
  }

  static <T> T option(String name, Supplier<T> parser) {
    try {
      return parser.get();
    } catch (IllegalArgumentException e) {
      throw CommandException.wrongInput(name + " " + e.getMessage());
    }
  }
}
