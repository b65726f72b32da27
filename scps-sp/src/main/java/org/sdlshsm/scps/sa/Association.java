package org.sdlshsm.scps.sa;

import org.jspecify.annotations.Nullable;
import org.sdlshsm.frame.InvalidField;

/**
 * One SA (5.2). It protects one direction.
 *
 * @param place its file and line, for messages
 * @param requiresAddresses esp_addr
 * @param acceptsExpired the receiver's policy of 4.5.2.6
 */
public record Association(
    String place,
    AddressPair ends,
    Enclaves enclaves,
    @Nullable Confidentiality confidentiality,
    @Nullable Integrity integrity,
    boolean requiresAddresses,
    Labelling labelling,
    boolean acceptsExpired) {
  public Association {
    if (!ends.source().isUnicast()) {
      throw new InvalidField("source", "is not the address of one system; use a unicast address");
    }
    if (confidentiality == null && integrity == null) {
      throw new InvalidField(
          "integrity",
          "is missing, and so is cipher, so nothing would be protected; add either or both");
    }
    if (!requiresAddresses && !enclaves.isEmpty()) {
      throw new InvalidField(
          "encapsulate-addresses",
          "is false, but an intermediate system routes by those addresses; remove it");
    }
  }

  /** Whether it may carry datagrams between these two end systems. */
  public boolean covers(AddressPair users) {
    return ends.equals(users) || enclaves.join(ends, users);
  }

  public int icvLength() {
    return integrity == null ? 0 : integrity.icvLength();
  }

  /** The protocol number, and any IV (3.3.1). */
  public int clearHeaderLength() {
    return 1
        + (confidentiality != null && confidentiality.ivExplicit()
            ? confidentiality.ivLength()
            : 0);
  }

  /** Whether a receiver needs the sender's timestamp to rebuild the IV. */
  public boolean needsTimestamp() {
    return confidentiality != null && !confidentiality.ivExplicit();
  }

  /** What the enciphered part's length is a multiple of. */
  public int blockLength() {
    return confidentiality != null && confidentiality.isChained() ? Confidentiality.BLOCK : 1;
  }

  @Override
  public String toString() {
    return "the SA from " + ends + " (" + place + ")";
  }
}
