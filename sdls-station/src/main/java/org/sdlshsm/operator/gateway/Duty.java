package org.sdlshsm.operator.gateway;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.engine.LinkEngine;
import org.sdlshsm.operator.gateway.ep.Desk;
import org.sdlshsm.operator.gateway.link.PduChannels;
import org.sdlshsm.operator.gateway.link.Relay;
import org.sdlshsm.operator.gateway.link.Tap;
import org.sdlshsm.site.Site;

/**
 * What the gateway takes and loses as one: a link, or the two that carry PDUs, since whoever sends
 * a directive must hear its reply.
 */
final class Duty {
  private final Site site;
  private final Post first;
  private final @Nullable Post second;
  private volatile @Nullable Desk desk;

  /** Another process still has the second link of a pair. */
  static final class Incomplete extends RuntimeException {
    private static final long serialVersionUID = 1L;

    Incomplete(String link) {
      super("another process has link '" + link + "', and the two that carry PDUs go together");
    }
  }

  private Duty(Site site, Post first, @Nullable Post second) {
    this.site = site;
    this.first = first;
    this.second = second;
  }

  /** In the order of the posts. A pair's sending link is always taken first. */
  static List<Duty> of(Site site, List<Post> posts) {
    List<Post> carriers =
        posts.stream()
            .filter(post -> !PduChannels.of(site.config(), post.link()).channels().isEmpty())
            .sorted(Comparator.comparing(post -> post.link().direction()))
            .toList();
    List<Duty> duties = new ArrayList<>();
    for (Post post : posts) {
      if (carriers.size() < 2 || !carriers.contains(post)) {
        duties.add(new Duty(site, post, null));
      } else if (duties.stream().allMatch(duty -> duty.second == null)) {
        duties.add(new Duty(site, carriers.get(0), carriers.get(1)));
      }
    }
    return duties;
  }

  String name() {
    return first.name();
  }

  void start(LinkEngine engine) {
    try {
      if (second == null) {
        first.open(engine);
        first.start(Tap.NONE);
        return;
      }
      String other = second.name();
      LinkEngine inward = site.tryLink(other).orElseThrow(() -> new Incomplete(other));
      Desk opened = Desk.open(site, first.open(engine), second.open(inward), Requests::new);
      desk = opened;
      first.start(Tap.NONE);
      second.start(opened);
    } catch (RuntimeException e) {
      stop();
      throw e;
    }
  }

  /** Gives a pair up if its second link is lost. */
  void check() {
    if (second != null && second.isRunning() && !site.owns(second.name())) {
      lose();
      site.release(first.name());
    }
  }

  void lose() {
    posts()
        .filter(Post::isRunning)
        .forEach(post -> post.meter().fault("this gateway no longer owns it, and stands by"));
    stop();
  }

  void finish() {
    Optional.ofNullable(desk).ifPresent(Desk::finish);
    posts().forEach(post -> post.relay().ifPresent(Relay::finish));
  }

  void stop() {
    Optional<Desk> open = Optional.ofNullable(desk);
    desk = null;
    open.ifPresent(Desk::finish);
    posts().forEach(Post::close);
    open.ifPresent(Desk::close);
    if (second != null) {
      site.release(second.name());
    }
  }

  private Stream<Post> posts() {
    return Stream.concat(Stream.of(first), Stream.ofNullable(second));
  }
}
