package org.sdlshsm.atn.pdu;

import org.sdlshsm.frame.Names;
import org.sdlshsm.hsm.token.EcHash;

/** The hash and the lengths that both ends must be set to. Both suites use P-256. */
public enum Suite {
  SHA256(1, EcHash.SHA256, 32),
  /** The paper's own, too weak to be anything but an explicit choice. */
  SHA1_80(2, EcHash.SHA1, 10);

  final int code;
  private final EcHash hash;
  private final int length;

  Suite(int code, EcHash hash, int length) {
    this.code = code;
    this.hash = hash;
    this.length = length;
  }

  public EcHash hash() {
    return hash;
  }

  /** The octets of X, of Rand and of a session key. */
  public int length() {
    return length;
  }

  /** An encoder that holds a message's first octet. */
  Encoder start(int type) {
    return new Encoder().octet(code << 4 | type);
  }

  @Override
  public String toString() {
    return Names.of(this);
  }
}
