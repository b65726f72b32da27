package org.sdlshsm.atn.pdu;

import org.sdlshsm.refusal.RejectedException;

/**
 * A whole message.
 *
 * @param count 0 where it does not travel
 * @param certificate the ground's, in a login response; otherwise empty
 * @param proof the signature or the tag; empty in a hand-over request
 */
public record Pdu(Body body, int count, byte[] certificate, byte[] proof) {
  public static final int LONGEST_CERTIFICATE = 8192;

  public Pdu(Body body, byte[] proof) {
    this(body, 0, new byte[0], proof);
  }

  /**
   * Reads a message. Each has one encoding, so its body gives back the octets that were covered.
   *
   * @throws RejectedException if it is malformed, or of another suite
   */
  public static Pdu decode(Suite suite, byte[] octets) {
    return new Decoder(suite, octets).pdu();
  }

  public byte[] encode(Suite suite) {
    Encoder out = new Encoder().fixed(body.octets(suite));
    if (body.carriesCount()) {
      out.count(count);
    }
    if (body instanceof Body.LoginResponse) {
      out.framed(certificate);
    }
    return out.fixed(proof).octets();
  }

  /** The body, if it is of the one kind that may come now. */
  public <T extends Body> T expect(Class<T> kind) {
    if (!kind.isInstance(body)) {
      throw outOfTurn();
    }
    return kind.cast(body);
  }

  public RejectedException outOfTurn() {
    return new RejectedException(
        "a "
            + body.getClass().getSimpleName()
            + " message has no place here; check the peer's address and both ends' roles");
  }
}
