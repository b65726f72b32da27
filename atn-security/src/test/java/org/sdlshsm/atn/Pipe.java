package org.sdlshsm.atn;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.sdlshsm.atn.dialogue.Transport;

/** One end of a transport in memory, whose waiting messages a test may read and change. */
final class Pipe implements Transport {
  final Deque<byte[]> inbox = new ArrayDeque<>();
  final Pipe far;

  /** Runs when this end is about to receive. */
  Callable<?> beforeReceiving = () -> null;

  Pipe() {
    far = new Pipe(this);
  }

  private Pipe(Pipe far) {
    this.far = far;
  }

  static Pipe holding(byte[] message) {
    Pipe pipe = new Pipe();
    pipe.inbox.add(message);
    return pipe;
  }

  @Override
  public void send(byte[] message) {
    far.inbox.add(message);
  }

  @Override
  public Optional<byte[]> receive(Duration patience) throws IOException {
    try {
      beforeReceiving.call();
    } catch (Exception e) {
      throw new IOException(e.getMessage(), e);
    }
    return Optional.ofNullable(inbox.poll());
  }

  @Override
  public void close() {}
}
