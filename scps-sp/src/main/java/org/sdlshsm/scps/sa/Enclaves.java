package org.sdlshsm.scps.sa;

import java.util.List;

/**
 * The end systems behind each end of an SA. An end that has any is an intermediate system (4.6).
 */
public final class Enclaves {
  private final List<Network> behindSource;
  private final List<Network> behindDestination;

  Enclaves(List<Network> behindSource, List<Network> behindDestination) {
    this.behindSource = List.copyOf(behindSource);
    this.behindDestination = List.copyOf(behindDestination);
  }

  boolean isEmpty() {
    return behindSource.isEmpty() && behindDestination.isEmpty();
  }

  boolean join(AddressPair ends, AddressPair users) {
    return users.source().isUnicast()
        && reaches(ends.source(), behindSource, users.source())
        && reaches(ends.destination(), behindDestination, users.destination());
  }

  private static boolean reaches(Address end, List<Network> enclave, Address user) {
    return end.equals(user) || enclave.stream().anyMatch(network -> network.contains(user));
  }
}
