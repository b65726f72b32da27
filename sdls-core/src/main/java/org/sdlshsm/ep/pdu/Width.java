package org.sdlshsm.ep.pdu;

/** The managed widths of PDU fields, in octets (355.1-B-1 table 6-1). */
public enum Width {
  KEY_ID(2, 1, 4),
  /** Of a session key in an OTAR PDU. */
  KEY(32, 16, 32),
  KEY_STATE(1, 1, 4),
  /** Of baseline OTAR and Key Verification. */
  IV(12, 12, 16),
  MAC(16, 12, 16),
  CHALLENGE(16, 8, 64),
  ARSN(12, 2, 32),
  WINDOW(12, 1, 32),
  SUITE(1, 1, 2),
  MASK_LENGTH(2, 1, 2),
  LOG_COUNT(2, 2, 4),
  LOG_LENGTH(2, 1, 2);

  public final int usual;
  public final int least;
  public final int most;

  Width(int usual, int least, int most) {
    this.usual = usual;
    this.least = least;
    this.most = most;
  }
}
