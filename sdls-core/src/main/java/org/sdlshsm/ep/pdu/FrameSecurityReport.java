package org.sdlshsm.ep.pdu;

import org.sdlshsm.api.Status;
import org.sdlshsm.refusal.RejectedException;

/**
 * The Recipient's word on the forward link, carried in an OCF (355.1-B-1 4.2.2). All but the alarm
 * describes the last frame received. Like any OCF, it is not authenticated.
 */
public record FrameSecurityReport(int word) {
  /** No alarm, and no frame yet. */
  public static final FrameSecurityReport EMPTY = new FrameSecurityReport(0xc0000000);

  private static final int ALARM = 1 << 27;
  private static final int BAD_SN = 1 << 26;
  private static final int BAD_MAC = 1 << 25;
  private static final int BAD_SA = 1 << 24;

  public FrameSecurityReport {
    if (!isOne(word)) {
      throw new RejectedException(
          "%08x is not a Frame Security Report, whose first hex digit is c".formatted(word));
    }
  }

  public static boolean isOne(int ocf) {
    return ocf >>> 28 == 0xc;
  }

  /** The report on one frame, with the alarm set if that frame was rejected. */
  public static FrameSecurityReport on(Status status, int spi, int counter) {
    int flags =
        switch (status) {
          case REPLAY, OUTSIDE_WINDOW -> BAD_SN;
          case BAD_MAC -> BAD_MAC;
          case INVALID_SPI -> BAD_SA;
          default -> 0;
        };
    return new FrameSecurityReport(EMPTY.word | flags | (spi << 8) | (counter & 0xff))
        .withAlarm(!status.passed());
  }

  public boolean alarm() {
    return (word & ALARM) != 0;
  }

  public FrameSecurityReport withAlarm(boolean alarm) {
    return new FrameSecurityReport(alarm ? word | ALARM : word & ~ALARM);
  }

  public String describe() {
    String faults =
        ((word & BAD_SN) != 0 ? ", a bad sequence number" : "")
            + ((word & BAD_MAC) != 0 ? ", a bad MAC" : "")
            + ((word & BAD_SA) != 0 ? ", a bad SA" : "");
    return "Frame Security Report: %s; the last frame had SPI %d%s and a counter ending in %02x"
        .formatted(
            alarm() ? "ALARM, a frame has been rejected" : "no alarm",
            (word >> 8) & 0xffff,
            faults,
            word & 0xff);
  }
}
