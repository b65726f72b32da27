package org.sdlshsm.scps.protocol;

import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.scps.sa.AddressPair;
import org.sdlshsm.scps.sa.Classification;

/**
 * The parameters of S-UNITDATA, both request and indication (D2).
 *
 * @param addresses the two end systems
 * @param protocol the user's Internet Protocol Number
 * @param services in a request, the least that will do; in an indication, what was applied
 */
public record Datagram(
    AddressPair addresses,
    int protocol,
    Set<Service> services,
    @Nullable Classification label,
    byte[] data) {
  public Datagram {
    if (protocol < 0 || protocol > 0xff) {
      throw new IllegalArgumentException("the protocol number is " + protocol + "; use 0 to 255");
    }
  }
}
