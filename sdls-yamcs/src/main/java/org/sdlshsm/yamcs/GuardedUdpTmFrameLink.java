package org.sdlshsm.yamcs;

import org.yamcs.http.BadRequestException;
import org.yamcs.tctm.ccsds.UdpTmFrameLink;

/** Yamcs's UDP downlink, except that no request can make a channel accept clear frames. */
public class GuardedUdpTmFrameLink extends UdpTmFrameLink {
  /** For Yamcs's link manager. */
  public GuardedUdpTmFrameLink() {}

  /** Refuses an empty list, which Yamcs would take to mean no security. */
  @Override
  public final void setSpis(int vcId, short[] spis) {
    if (spis.length == 0) {
      throw new BadRequestException(
          "with no SPI, link '"
              + getName()
              + "' would accept frames unchecked; use some of "
              + getSpis());
    }
    super.setSpis(vcId, spis);
  }
}
