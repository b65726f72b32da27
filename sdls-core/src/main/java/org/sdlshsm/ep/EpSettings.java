package org.sdlshsm.ep;

import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.ep.pdu.Group;
import org.sdlshsm.ep.pdu.PduFormat;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.frame.InvalidField;

/**
 * The {@code ep} section of the station file.
 *
 * @param links the links that directives manage; if empty, all
 * @param carriage how PDUs travel in frames; null if they only ever travel as text
 * @param securityReport whether a Recipient puts Frame Security Reports in the OCF
 */
public record EpSettings(
    List<String> links, PduFormat format, @Nullable Carriage carriage, boolean securityReport) {
  public static final EpSettings USUAL = new EpSettings(List.of(), PduFormat.BASELINE, null, false);

  public EpSettings {
    links = List.copyOf(links);
  }

  /**
   * Where PDUs travel.
   *
   * @param commandChannels of the forward link. With two, each one's SA can be managed over the
   *     other
   * @param replyChannels of the return link
   * @param spis the SAs that may carry PDUs
   * @param longestFrame the limit on a secured variable-length frame
   */
  public record Carriage(
      int apid,
      List<Channel> commandChannels,
      List<Channel> replyChannels,
      Set<Integer> spis,
      int longestFrame) {
    /** 355.1-B-1 annex D. */
    public static final Set<Integer> BASELINE_SPIS = Set.of(0, 0xffff);

    public Carriage {
      InvalidField.requireRange("apid", apid, 0, 0x7fe);
      commandChannels = List.copyOf(commandChannels);
      replyChannels = List.copyOf(replyChannels);
      spis = Set.copyOf(spis);
    }

    public List<Channel> channels(Group group) {
      return group == Group.FORWARD ? commandChannels : replyChannels;
    }
  }
}
