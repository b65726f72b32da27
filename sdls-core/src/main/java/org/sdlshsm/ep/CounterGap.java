package org.sdlshsm.ep;

import java.math.BigInteger;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.sa.SaState;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.sa.Window;

/**
 * How an SA's counters differ at the two ends, and the safe way to mend that. A receiver never sees
 * a lost frame, so its counter does not show which IVs were used: no advice moves a sender to it.
 */
enum CounterGap {
  /** Frames in flight or lost leave a gap. It matters only if the next frame would be refused. */
  NONE,
  IN_DOUBT,
  /** The Recipient has accepted frames that this end does not know that it sent. */
  RECIPIENT_AHEAD,
  /** The Recipient sends under counters that this end has already passed. */
  RECIPIENT_BEHIND,
  BEYOND_WINDOW;

  /**
   * Compares this end's SA with the Recipient's next counter.
   *
   * @param asked a receiver's own next counter when it asked, if that is known
   */
  static CounterGap of(SecurityAssociation sa, BigInteger there, @Nullable BigInteger asked) {
    if (sa.state() == SaState.UNKEYED) {
      return NONE;
    }
    if (sa.inDoubt()) {
      return IN_DOUBT;
    }
    BigInteger next = sa.next().max(BigInteger.ONE);
    if (sa.sends() && there.compareTo(next) > 0) {
      return RECIPIENT_AHEAD;
    }
    BigInteger passed = asked == null ? sa.first() : asked.min(sa.next()).max(sa.first());
    if (!sa.sends() && there.compareTo(passed) < 0) {
      return RECIPIENT_BEHIND;
    }
    BigInteger lead = sa.sends() ? next.subtract(there) : there.subtract(next);
    return !sa.window().equals(Window.UNKNOWN)
            && lead.compareTo(sa.window().size(sa.parameters())) >= 0
        ? BEYOND_WINDOW
        : NONE;
  }

  /** In words, to follow the Recipient's counter and "which". */
  String problem(SecurityAssociation sa) {
    return switch (this) {
      case NONE -> "is in step";
      case IN_DOUBT -> "does not show the frames that were lost, so this end stays in doubt";
      case RECIPIENT_AHEAD ->
          "refuses this end's frames as replays"
              + (sa.parameters().algorithm().usesIv()
                  ? ", and does not show which IVs were used"
                  : "");
      case RECIPIENT_BEHIND ->
          "sends what this end refuses as replays"
              + (sa.parameters().algorithm().usesIv() ? ", and may be repeating IVs" : "");
      case BEYOND_WINDOW -> "is beyond the window of " + sa.window();
    };
  }

  /** Whether a lost directive, if there is one, explains the gap and a resend mends it. */
  boolean yieldsToAResend(SecurityAssociation sa) {
    return this == BEYOND_WINDOW ? sa.sends() : this == NONE || this == RECIPIENT_BEHIND;
  }

  static String newKey(SecurityAssociation sa) {
    return sa.state() == SaState.OPERATIONAL
        ? "; give it a new key with 'sdls rotate --link "
            + sa.link().name()
            + " --spi "
            + sa.spi()
            + "'"
        : "; give it a new key before you start it";
  }

  /** The next step, after a semicolon; empty if there is none. */
  String advice(SecurityAssociation sa, BigInteger there) {
    String which = "--link " + sa.link().name() + " --spi " + sa.spi();
    String moveHere = "; move this end with '" + sa.setCounterCommand() + " " + sa.hex(there) + "'";
    String newKey = newKey(sa);
    // A sequence number that is sent twice is only refused, where an IV gives the key away.
    boolean harmless = sa.sends() && !sa.parameters().algorithm().usesIv();
    return switch (this) {
      case NONE -> "";
      case IN_DOUBT, RECIPIENT_BEHIND -> newKey;
      case RECIPIENT_AHEAD ->
          harmless ? moveHere : newKey + ", and send nothing under it until then";
      // Only the receiver moves, and only forward.
      case BEYOND_WINDOW ->
          sa.sends()
              ? "; move the Recipient with 'sdls ep set-arsn "
                  + which
                  + " --arsn "
                  + sa.hex(sa.next().subtract(BigInteger.ONE))
                  + "'"
              : moveHere;
    };
  }
}
