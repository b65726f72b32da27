package org.sdlshsm.operator.files;

import java.util.Optional;
import org.sdlshsm.api.Direction;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.engine.ArchiveReader;
import org.sdlshsm.engine.LinkEngine;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.operator.split.Framing;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** ProcessSecurity on a stream of frames. */
@Command(
    name = "process",
    description = "Check frames: secured frames in, plain frames out, less those rejected.")
public final class ProcessCommand extends StreamCommand {
  @Option(
      names = "--archive",
      order = 5,
      description =
          "Read a recording, under past keys too. Moves no counter, and lets replays pass.")
  private boolean archive;

  ProcessCommand() {}

  @Override
  void requireUsable(LinkDefinition link) {
    if (!archive && link.direction() != Direction.RECEIVE) {
      throw CommandException.wrongInput(
          "link '"
              + link.name()
              + "' sends, and process is for a link that receives; use 'sdls apply', or --archive"
              + " to read back what it sent");
    }
  }

  @Override
  Work start(Site site, LinkDefinition link) {
    Framing framing = Framing.secured(link, site.associations());
    if (!archive) {
      LinkEngine engine = site.link(link.name());
      return new Work(framing, (frames, sink) -> engine.run(frames, false, sink));
    }
    ArchiveReader reader = site.archive(link.name());
    return new Work(
        framing,
        (frames, sink) -> {
          frames.forEach(frame -> sink.accept(reader.read(frame)));
          sink.flush();
        });
  }

  @Override
  Optional<String> framingHint(FrameFormat link) {
    return Optional.of(
        "check that the input holds secured frames, and the link's protocol, scid, frame-length and"
            + " fecf");
  }
}
