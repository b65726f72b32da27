package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;

import org.sdlshsm.Bench;
import org.sdlshsm.api.Result;
import org.sdlshsm.ep.Recipient;
import org.sdlshsm.keys.Role;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.TestTokens;

/**
 * Works a station that sends, receives and is rekeyed, and remembers what it has done, so that no
 * fault of its store can make it do any of that again unnoticed.
 */
final class Traffic {
  private long lastIv;
  private long lastDelivered;

  /** A station that has been rekeyed twice, with the keys of the first round destroyed. */
  static Bench station(TestTokens tokens, String label) {
    Bench bench =
        Rotation.station(tokens, label, Role.RECIPIENT)
            .configure(
                "role: recipient\notar: {profile: key-wrap}\nlinks:\n"
                    + Wire.receives("up", Wire.GCM + ", window: max")
                    + Wire.sends("down", Wire.GCM.replace("128", "129")));
    try (Site site = bench.site()) {
      Rotation.install(site, 1);
      Rotation.install(site, 2);
      Rotation.retireAllBut(site, 2);
    }
    return bench.load(Bench.aes(128, Wire.KEY), Bench.aes(129, Wire.OTHER_KEY));
  }

  Traffic copy() {
    Traffic copy = new Traffic();
    copy.lastIv = lastIv;
    copy.lastDelivered = lastDelivered;
    return copy;
  }

  /** Returns whether the frame went. */
  boolean send(Site site) {
    Result result = StationCase.run(site, "down", Wire.plain(0));
    if (result.passed()) {
      assertThat(Wire.ivOf(result.frame())).as("the IV").isGreaterThan(lastIv);
      lastIv = Wire.ivOf(result.frame());
    }
    return result.passed();
  }

  /** Offers the last frame again and then a later one, and returns whether that was delivered. */
  boolean receive(Site site) {
    assertThat(StationCase.run(site, "up", Wire.gcm(lastDelivered)).passed())
        .as("a replayed frame passed")
        .isFalse();
    // Far enough to clear what a fault may have left reserved.
    long number = lastDelivered + 1000;
    boolean passed = StationCase.run(site, "up", Wire.gcm(number)).passed();
    lastDelivered = passed ? number : lastDelivered;
    return passed;
  }

  static void replayOtar(Site site) {
    assertThat(new Recipient(site.ep()).execute(Rotation.command(1)))
        .as("a replayed OTAR")
        .noneMatch(Recipient.Outcome::done);
  }

  void requireWorking(Site site) {
    assertThat(send(site) && receive(site)).as("frames flow both ways").isTrue();
  }

  void requireWorking(Bench bench) {
    try (Site site = bench.site()) {
      Sweep.assertAgreement(site);
      requireWorking(site);
    }
  }
}
