package org.sdlshsm.scps.protocol;

import org.sdlshsm.scps.sa.AddressPair;

/**
 * The parameters of N-UNITDATA, which the underlying network carries (D3).
 *
 * @param addresses the SA's two ends, either of which may be an intermediate system
 * @param timestamp the sender's, in microseconds since 1970
 */
public record Packet(AddressPair addresses, long timestamp, byte[] pdu) {}
