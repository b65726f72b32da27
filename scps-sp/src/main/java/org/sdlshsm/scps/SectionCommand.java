package org.sdlshsm.scps;

import java.io.IOException;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.config.Fields;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.scps.sa.Association;
import org.sdlshsm.scps.sa.SaDatabase;

/** A command that needs the station file's {@code scps-sp} section. */
abstract class SectionCommand extends CliCommand {
  /** Does the work, once the SAs have been read. */
  abstract Exit run(StationConfig config, Fields section, SaDatabase associations)
      throws IOException;

  @Override
  protected final Exit run() throws IOException {
    StationConfig config = readConfig();
    Fields section =
        SaDatabase.section(config)
            .orElseThrow(
                () ->
                    CommandException.wrongInput(
                        configFile()
                            + ": scps-sp is missing; add that section, with its associations"));
    return run(config, section, new SaDatabase(section));
  }

  final void warnIfForgeable(Association sa) {
    if (sa.integrity() == null) {
      warn(sa + " has no integrity, so an altered PDU may pass; add integrity if its peer can");
    }
  }
}
