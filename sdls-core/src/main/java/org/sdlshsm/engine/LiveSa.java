package org.sdlshsm.engine;

import java.math.BigInteger;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.Status;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.frame.Header;
import org.sdlshsm.frame.InvalidField;
import org.sdlshsm.hsm.token.SealedKey;
import org.sdlshsm.sa.Counters;
import org.sdlshsm.sa.Mask;
import org.sdlshsm.sa.SaParameters;
import org.sdlshsm.sa.SecurityAssociation;

/** An SA's epoch in working memory. Its link's lock guards it. */
final class LiveSa {
  final SecurityAssociation stored;
  final SaParameters parameters;
  final BigInteger window;
  final Pace pace;

  /** The counter of the next frame to send, or the lowest to accept. */
  BigInteger next;

  /** What the store holds in place of {@link #next}: never lower. A crash resumes from here. */
  BigInteger reserved;

  /** Whether a commit has failed, so that the store may hold more than {@link #reserved}. */
  boolean unconfirmed;

  /** The counters that were spent on frames that never left, since one last did. */
  long lost;

  /** How many calls have lost them. */
  int losses;

  /** {@link #next} when the link last looked for idle SAs. */
  BigInteger nextAtLastLook;

  /** Whether the token has shown, since it last failed, that it can do this SA's work. */
  boolean rehearsed;

  boolean warnedOfEnd;

  private final FrameFormat format;
  private final Map<Integer, byte[]> masks = new HashMap<>();
  private @Nullable Transform transform;
  private String problem = "";

  LiveSa(SecurityAssociation stored, FrameFormat format, Duration horizon) {
    this.stored = stored;
    this.format = format;
    this.parameters = stored.parameters();
    this.window = stored.window().size(parameters);
    this.pace = new Pace(horizon);
    this.next = stored.next();
    this.reserved = next;
    this.nextAtLastLook = next;
  }

  void enable(List<SealedKey> keys) {
    transform = new Transform(parameters, keys);
  }

  void disable(String problem) {
    this.transform = null;
    this.problem = problem;
  }

  boolean isEnabled() {
    return transform != null;
  }

  Transform transform() throws BadFrame {
    if (transform == null) {
      throw new BadFrame(Status.INVALID_SPI, "SA " + stored.spi() + " " + problem);
    }
    return transform;
  }

  /** The mask up to the data field, for a frame with this header. */
  byte[] mask(Header header) throws BadFrame {
    byte[] mask = masks.get(header.length());
    if (mask == null) {
      try {
        mask =
            (parameters.algorithm().authenticates() ? parameters.mask() : Mask.ALL_ONES)
                .expand(format, parameters, header.length());
      } catch (InvalidField e) {
        throw BadFrame.malformed(
            "with a header of " + header.length() + " octets, the " + e.getMessage());
      }
      masks.put(header.length(), mask);
    }
    return mask;
  }

  /** The most that a sender may lose at once. */
  BigInteger halfWindow() {
    return window.shiftRight(1).max(BigInteger.ONE);
  }

  /** The whole IV of the frame with this counter. */
  byte[] iv(BigInteger counter) {
    return Counters.octets(counter.add(stored.position().ivOffset()), parameters.wholeIvLength());
  }
}
