package org.sdlshsm.operator.gateway;

import java.util.List;
import org.sdlshsm.operator.gateway.link.LinkStatus;

/** The running gateway, to look at. It touches neither token nor store, and never waits. */
@FunctionalInterface
public interface GatewayView {
  /** Every link that the gateway runs or stands by for. */
  List<LinkStatus> links();
}
