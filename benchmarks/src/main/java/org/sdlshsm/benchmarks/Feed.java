package org.sdlshsm.benchmarks;

import java.security.GeneralSecurityException;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.sdlshsm.api.Direction;
import org.sdlshsm.engine.LinkEngine;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.site.Site;

/** One link of an open station, and a batch of frames for it. */
final class Feed implements AutoCloseable {
  final Rig rig;
  final Site site;
  final LinkEngine link;
  final List<byte[]> frames;

  private final Traffic.Peer peer;

  Feed(Rig rig, Traffic traffic, UnaryOperator<Cryptoki> seam) throws GeneralSecurityException {
    this.rig = rig;
    this.site = rig.open(seam);
    this.link = site.link("l");
    boolean sends = link.definition().direction() == Direction.SEND;
    this.peer = sends ? null : traffic.new Peer();
    this.frames =
        sends
            ? Stream.generate(traffic::plain).limit(Rig.BATCH).toList()
            : traffic.blanks(Rig.BATCH);
  }

  void refill() throws GeneralSecurityException {
    if (peer != null) {
      peer.refill(frames);
    }
  }

  void runBatch() {
    link.run(frames, false, Rig::accepted);
  }

  @Override
  public void close() {
    site.close();
    rig.close();
  }
}
