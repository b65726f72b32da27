package org.sdlshsm.keyloader.ceremony;

import java.util.List;

/**
 * How a key came, in words for the custodians, the audit log and the record. Nothing is secret.
 *
 * @param how as in {@code 3 components, combined on the host}
 * @param exposure a sentence on what this host saw
 * @param check what follows "The key"
 */
record Account(String how, String exposure, String check, List<Piece> pieces) {
  static final String UNCHECKED = "was not compared with a known check value";

  static Account of(Assembly assembly, String check) {
    return new Account(
        assembly.how(),
        assembly.combinesInToken()
            ? "The components passed through this host's memory, but never the whole key. keyloader"
                + " wiped its copies."
            : "The whole key passed through this host's memory. keyloader wiped its copies.",
        check,
        assembly.pieces());
  }

  /** A key that this host never saw. */
  static Account sealed(String how, String check) {
    return new Account(how, "This host never saw the key.", check, List.of());
  }
}
