package org.sdlshsm.ep.rotation;

import java.util.List;
import java.util.Optional;
import org.sdlshsm.ep.Answer;
import org.sdlshsm.ep.pdu.Pdu;

/** The way to the Recipient and back. PDUs may be lost on it, but keep their order. */
public interface Line {
  /** Sends PDUs, and waits for the reply to the last. Empty if none comes in time. */
  Optional<Answer> ask(List<Pdu> pdus);

  /** Lets the frames that are on their way arrive. */
  void linger();

  /** Tells the operator how the work goes. */
  void tell(String progress);
}
