package org.sdlshsm.operator.gateway.watch;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.sdlshsm.ep.SecurityLog;
import org.sdlshsm.ep.pdu.FrameSecurityReport;
import org.sdlshsm.keys.Key;
import org.sdlshsm.operator.gateway.link.LinkStatus;
import org.sdlshsm.sa.SaState;
import org.sdlshsm.sa.SecurityAssociation;

/**
 * The gateway at one moment.
 *
 * @param storeFault why the store cannot be used, if it cannot
 * @param blocked the links that this gateway runs and that have no usable SA, with the reasons
 * @param stored what the store holds; empty if it could not be read
 */
record Sighting(
    List<LinkStatus> links,
    long reconnections,
    Optional<String> tokenFault,
    Optional<String> storeFault,
    Map<String, String> blocked,
    Optional<Stored> stored) {
  /** The SAs, the keys, the Security Log and the Frame Security Report. */
  record Stored(
      List<SecurityAssociation> associations,
      List<Key> keys,
      List<SecurityLog.Entry> events,
      FrameSecurityReport report) {}

  /** What keeps frames from passing. An absent peer and a standby are no fault of the gateway. */
  List<String> problems() {
    List<String> problems = faults();
    blocked.forEach((link, why) -> problems.add("link '" + link + "' can carry no frame: " + why));
    return problems;
  }

  /** The problems that a restart, or a takeover by a standby, may mend. */
  List<String> faults() {
    List<String> problems = new ArrayList<>();
    tokenFault.ifPresent(why -> problems.add("the token is not up: " + why));
    storeFault.ifPresent(problems::add);
    for (LinkStatus link : links) {
      if (link.stalled()) {
        problems.add(
            "link '"
                + link.name()
                + "' is stalled"
                + link.lastFault().map(fault -> ": " + fault.message()).orElse(""));
      }
    }
    return problems;
  }

  /** How many more frames an SA's counter allows, if it is operational and has one. */
  static Optional<BigInteger> headroom(SecurityAssociation sa) {
    return sa.state() == SaState.OPERATIONAL && sa.parameters().counterLength() > 0
        ? Optional.of(sa.position().limit(sa.parameters()).subtract(sa.next()).max(BigInteger.ZERO))
        : Optional.empty();
  }
}
