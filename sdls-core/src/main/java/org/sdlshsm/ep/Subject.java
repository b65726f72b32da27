package org.sdlshsm.ep;

import org.sdlshsm.ep.pdu.Group;

/** What a directive changes at the Recipient. {@code id} is a Key ID or an SPI. */
record Subject(Kind kind, int id) {
  /** For a directive that names no key and no SA. */
  static final Subject RECIPIENT = new Subject(Kind.RECIPIENT, 0);

  enum Kind {
    KEY,
    FORWARD_SA,
    RETURN_SA,
    RECIPIENT
  }

  static Subject key(int id) {
    return new Subject(Kind.KEY, id);
  }

  static Subject sa(Group group, int spi) {
    return new Subject(group == Group.FORWARD ? Kind.FORWARD_SA : Kind.RETURN_SA, spi);
  }

  boolean isSa() {
    return kind == Kind.FORWARD_SA || kind == Kind.RETURN_SA;
  }

  /** An SA's service group. */
  Group group() {
    return kind == Kind.RETURN_SA ? Group.RETURN : Group.FORWARD;
  }

  @Override
  public String toString() {
    return isSa()
        ? "SA " + id + " of the " + group()
        : kind == Kind.KEY ? "key " + id : "the Recipient";
  }
}
