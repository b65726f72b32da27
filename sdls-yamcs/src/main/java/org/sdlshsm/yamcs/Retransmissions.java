package org.sdlshsm.yamcs;

import java.util.Collections;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.stream.IntStream;
import org.sdlshsm.frame.BadFrame;

/**
 * COP-1 retransmits by having the same buffer secured again, though it now holds ciphertext. So
 * each secured buffer's plain form is kept, for as long as Yamcs keeps the buffer.
 *
 * <p>Decrypting the buffer would not do: its key may have been retired since, and for USLP Yamcs
 * writes the data field's header anew over the ciphertext.
 */
final class Retransmissions {
  /** By identity, which is how arrays compare. Shared, since a channel may change its SA. */
  private static final Map<byte[], Sent> SENT = Collections.synchronizedMap(new WeakHashMap<>());

  private record Sent(byte[] plain, byte[] secured) {}

  private Retransmissions() {}

  static void remember(byte[] buffer, byte[] plain, byte[] secured) {
    SENT.put(buffer, new Sent(plain, secured));
  }

  /**
   * The plain form of {@code frame}, which was copied from {@code buffer}.
   *
   * @param header where its Security Header starts
   * @param data where its data field starts
   */
  static byte[] plain(byte[] buffer, byte[] frame, int header, int data) throws BadFrame {
    // Asked first, since SPI 0 with IV 0 leaves a secured frame's Security Header zero too.
    Sent sent = SENT.get(buffer);
    if (sent != null && isUnchanged(frame, sent.secured(), header, data)) {
      byte[] plain = sent.plain().clone();
      System.arraycopy(frame, 0, plain, 0, header);
      return plain;
    }
    if (IntStream.range(header, data).allMatch(at -> frame[at] == 0)) {
      return frame;
    }
    throw BadFrame.malformed(
        "its Security Header is in use, yet it is not a frame that was secured here with these"
            + " lengths; send the command anew");
  }

  /** Whether all that Yamcs does not rewrite is as it was sent. */
  private static boolean isUnchanged(byte[] frame, byte[] sent, int header, int data) {
    return frame.length == sent.length
        && IntStream.range(header, frame.length)
            .allMatch(at -> at == data || frame[at] == sent[at]);
  }
}
