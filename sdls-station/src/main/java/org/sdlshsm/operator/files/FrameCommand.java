package org.sdlshsm.operator.files;

import java.io.IOException;
import java.nio.file.Path;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.sa.LinkDefinition;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** A command that reads a link's frames. */
abstract class FrameCommand extends CliCommand {
  @Option(
      names = "--link",
      required = true,
      paramLabel = "NAME",
      order = 1,
      description = "The link, as the station file names it.")
  String linkName = "";

  @Parameters(arity = "0..1", paramLabel = "IN", description = "Default: standard input.")
  Path in = STANDARD_STREAM;

  @Option(
      names = "--format",
      paramLabel = "raw|hex",
      order = 2,
      description = "Frames back to back (the default), or a frame on each line.")
  Format format = Format.RAW;

  /** Opens the input. A file in the wrong format is refused at once; a stream, when it starts. */
  final FrameInput openInput(LinkDefinition link) throws IOException {
    if (in.equals(STANDARD_STREAM) && shell().inIsTerminal()) {
      if (format == Format.RAW) {
        throw CommandException.wrongInput(
            "raw frames cannot be typed; name a file, pipe them in, or add --format hex");
      }
      say("Type a frame on each line, in hex. Ctrl-D ends.");
    }
    FrameInput input = FrameInput.open(in, format, shell());
    try {
      if (input.size() >= 0) {
        input.checkFormat(link.format());
      }
      return input;
    } catch (IOException | RuntimeException e) {
      input.close();
      throw e;
    }
  }

  /** Says how the run went. */
  final void sayTotals(Tally tally, FrameInput input) {
    if (tally.allRejected()) {
      input.doubt().ifPresent(doubt -> say("hint: " + doubt));
    }
    say(tally.toString());
  }
}
