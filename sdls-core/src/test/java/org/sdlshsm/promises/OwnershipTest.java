package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.sdlshsm.engine.LinkEngine;
import org.sdlshsm.site.LinkShare;
import org.sdlshsm.site.Site;

/** Links that pass from one owner to another. */
class OwnershipTest extends StationCase {
  /** Notes what a share starts and stops. */
  static class Log implements LinkShare.Runner {
    final List<String> lines = new ArrayList<>();

    @Override
    public void start(LinkEngine link) {
      lines.add("start " + link.definition().name());
    }

    @Override
    public void stop(String link) {
      lines.add("stop " + link);
    }
  }

  private List<String> threeLinks() {
    links(
        Wire.sends("a", "spi: 1, channels: [0], algorithm: none"),
        Wire.sends("b", "spi: 1, channels: [0], algorithm: none"),
        Wire.sends("c", "spi: 1, channels: [0], algorithm: none"));
    return List.of("a", "b", "c");
  }

  @Test
  void aReleasedLinkGoesOnElsewhereWithoutAGapAndCanComeBack() {
    links(Wire.sends("up", Wire.GCM + ", window: max"));
    try (Site first = bench.site();
        Site second = bench.site()) {
      run(first, "up", Wire.plains(100));
      assertThat(second.tryLink("up")).isEmpty();
      assertThat(first.owns("up")).isTrue();
      assertThat(second.owns("up")).isFalse();

      first.release("up");
      assertThat(first.owns("up")).isFalse();
      assertThat(second.tryLink("up")).isPresent();
      assertThat(counter(run(second, "up", Wire.plain(0)))).isEqualTo(101);

      second.release("up");
      assertThat(counter(run(first, "up", Wire.plain(0)))).isEqualTo(102);
    }
  }

  @Test
  void sharesKeepToTheirLimitsAndTakeWhatComesFree() {
    List<String> all = threeLinks();
    Log one = new Log();
    Log other = new Log();
    try (Site first = bench.site();
        Site second = bench.site()) {
      LinkShare two = new LinkShare(first, all, 2);
      LinkShare named = new LinkShare(second, List.of("b", "c"), 2);
      two.poll(one);
      named.poll(other);
      first.release("a");
      first.release("b");
      named.poll(other);
      two.poll(one);
    }
    assertThat(one.lines).containsExactly("start a", "start b", "stop a", "stop b", "start a");
    assertThat(other.lines).containsExactly("start c", "start b");
  }

  @Test
  void aLinkThatWillNotStartIsLeftForAnother() {
    List<String> all = threeLinks();
    Log failing =
        new Log() {
          @Override
          public void start(LinkEngine link) {
            if (link.definition().name().equals("a")) {
              throw new IllegalStateException("its port is in use");
            }
            super.start(link);
          }
        };
    try (Site first = bench.site();
        Site second = bench.site()) {
      assertThatThrownBy(() -> new LinkShare(first, all, 3).poll(failing))
          .hasMessage("its port is in use");
      assertThat(failing.lines).containsExactly("start b", "start c");
      assertThat(second.tryLink("a")).isPresent();
    }
  }
}
