package org.sdlshsm.atn.dialogue;

import java.io.EOFException;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import org.sdlshsm.atn.pdu.Name;
import org.sdlshsm.atn.pdu.Pdu;
import org.sdlshsm.atn.pdu.Suite;

/** A transport that carries the messages of one suite. */
record Wire(Transport transport, Suite suite) {
  void send(Pdu pdu) throws IOException {
    transport.send(pdu.encode(suite));
  }

  Optional<Pdu> receive(Duration patience) throws IOException {
    return transport.receive(patience).map(octets -> Pdu.decode(suite, octets));
  }

  /** The answer to a request. A refusal gets none, since it could not be authenticated. */
  Pdu answer(Name peer, Duration patience) throws IOException {
    try {
      return receive(patience).orElseThrow(() -> new EOFException("it hung up"));
    } catch (IOException e) {
      throw new IOException(
          peer
              + " gave no answer ("
              + e.getMessage()
              + "); its log says why, and the aircraft may have to log in again",
          e);
    }
  }
}
