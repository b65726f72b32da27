package org.sdlshsm.operator.files;

import java.util.Optional;
import org.sdlshsm.api.Direction;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.engine.LinkEngine;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.operator.split.Framing;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;

/** ApplySecurity on a stream of frames. */
@Command(name = "apply", description = "Secure frames: plain frames in, secured frames out.")
public final class ApplyCommand extends StreamCommand {
  ApplyCommand() {}

  @Override
  void requireUsable(LinkDefinition link) {
    if (link.direction() != Direction.SEND) {
      throw CommandException.wrongInput(
          "link '"
              + link.name()
              + "' receives, and apply is for a link that sends; use 'sdls process', or another"
              + " link");
    }
  }

  @Override
  Work start(Site site, LinkDefinition link) {
    LinkEngine engine = site.link(link.name());
    return new Work(
        Framing.plain(link, engine::overhead), (frames, sink) -> engine.run(frames, false, sink));
  }

  @Override
  Optional<String> framingHint(FrameFormat link) {
    if (link.frameLength() == 0) {
      return Optional.empty();
    }
    return Optional.of(
        link.reserved()
            ? "with plain-frames: reserved, a plain frame has all of frame-length's "
                + link.frameLength()
                + " octets"
            : "a plain frame is shorter than frame-length by its SA's header and trailer; if these"
                + " have all "
                + link.frameLength()
                + " octets, set plain-frames: reserved");
  }
}
