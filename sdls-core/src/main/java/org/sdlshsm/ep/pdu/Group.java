package org.sdlshsm.ep.pdu;

/** The two service groups of SA management (355.1-B-1 5.3.2.2). */
public enum Group {
  /** 01: the link from the Initiator to the Recipient. */
  FORWARD,
  /** 10: the link from the Recipient to the Initiator. */
  RETURN;

  static Group of(int tag) {
    return (tag & 0x30) == 0x20 ? RETURN : FORWARD;
  }

  @Override
  public String toString() {
    return this == FORWARD ? "forward link" : "return link";
  }
}
