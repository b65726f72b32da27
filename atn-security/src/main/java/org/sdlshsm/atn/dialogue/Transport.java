package org.sdlshsm.atn.dialogue;

import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import org.sdlshsm.atn.pdu.Name;

/** Carries whole messages both ways, in order. It need not be trusted. */
public interface Transport extends Closeable {
  void send(byte[] message) throws IOException;

  /**
   * The next message; empty once the peer has finished.
   *
   * @throws IOException also if it has not come whole within {@code patience}
   */
  Optional<byte[]> receive(Duration patience) throws IOException;

  /** Opens transports to entities. */
  @FunctionalInterface
  interface Network {
    Transport connect(Name entity) throws IOException;
  }
}
