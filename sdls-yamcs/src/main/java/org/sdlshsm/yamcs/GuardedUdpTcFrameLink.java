package org.sdlshsm.yamcs;

import org.yamcs.http.BadRequestException;
import org.yamcs.tctm.ccsds.UdpTcFrameLink;

/** Yamcs's UDP uplink, except that no request can make a channel send in clear. */
public class GuardedUdpTcFrameLink extends UdpTcFrameLink {
  /** For Yamcs's link manager. */
  public GuardedUdpTcFrameLink() {}

  /** Refuses an SPI that has no SA, which Yamcs would take to mean no security. */
  @Override
  public final void setSpi(int vcId, short spi) {
    if (getSdls(spi) == null) {
      throw new BadRequestException(
          "link '"
              + getName()
              + "' has no SA "
              + spi
              + ", so commands would leave in clear; use one of "
              + getSpis());
    }
    super.setSpi(vcId, spi);
  }
}
