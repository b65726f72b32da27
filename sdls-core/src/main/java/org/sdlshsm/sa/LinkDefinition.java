package org.sdlshsm.sa;

import java.util.List;
import java.util.Optional;
import org.sdlshsm.api.Direction;
import org.sdlshsm.frame.FrameFormat;

/**
 * A link as the configuration gives it.
 *
 * @param place its file and line, for messages
 */
public record LinkDefinition(
    String place,
    String name,
    Direction direction,
    FrameFormat format,
    List<SaDefinition> associations) {
  public LinkDefinition {
    associations = List.copyOf(associations);
  }

  public LinkId id() {
    return new LinkId(name, direction, format.scid());
  }

  public Optional<SaDefinition> association(int spi) {
    return associations.stream().filter(sa -> sa.spi() == spi).findFirst();
  }
}
