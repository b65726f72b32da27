package org.sdlshsm.frame;

/**
 * What a frame's leading octets say.
 *
 * @param length the octets before the Security Header: primary, secondary or segment header and
 *     insert zone
 * @param tail the octets after the Security Trailer: OCF and FECF
 * @param statedLength the frame's length by its own length field; 0 if it has none
 * @param control whether it is a TC type-BC or USLP protocol-control frame
 * @param truncated whether it is a USLP truncated frame
 */
public record Header(
    int scid,
    Channel channel,
    int length,
    int tail,
    int statedLength,
    boolean control,
    boolean truncated) {}
