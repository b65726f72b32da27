package org.sdlshsm.sa;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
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

  /** The octets that a plain frame may gain: under each SA in turn, and 0 under none. */
  public List<Integer> growths() {
    Stream<Integer> secured =
        format.reserved()
            ? Stream.empty()
            : associations.stream().map(sa -> sa.parameters().overhead().total());
    return Stream.concat(secured, Stream.of(0)).distinct().toList();
  }

  public Optional<SaDefinition> association(int spi) {
    return associations.stream().filter(sa -> sa.spi() == spi).findFirst();
  }
}
