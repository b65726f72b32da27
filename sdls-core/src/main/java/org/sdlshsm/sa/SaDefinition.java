package org.sdlshsm.sa;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.sdlshsm.frame.Channel;

/**
 * An SA as the configuration gives it.
 *
 * @param place its file and line, for messages
 */
public record SaDefinition(
    String place,
    int spi,
    SaParameters parameters,
    SaState state,
    List<Integer> keyIds,
    List<Channel> channels,
    Window window,
    Position start) {
  public SaDefinition {
    keyIds = List.copyOf(keyIds);
    channels = List.copyOf(channels);
  }

  SecurityAssociation create(LinkId link) {
    SecurityAssociation unkeyed =
        SecurityAssociation.unkeyed(link, spi, parameters, window, start).on(channels);
    return state == SaState.UNKEYED ? unkeyed : unkeyed.in(SaState.KEYED, keyIds).in(state);
  }

  /** The fields that may be edited, by their names in the file. */
  Map<String, String> editableFields() {
    Map<String, String> fields = new LinkedHashMap<>();
    fields.put("key", keyIds.toString());
    fields.put("channels", Channel.join(channels));
    fields.put("state", state.toString());
    fields.put("window", window.text());
    fields.put("first-iv", parameters.ivLength() == 0 ? "" : start.nextIv().toString(16));
    fields.put("first-sn", parameters.countsBySn() ? start.next().toString(16) : "");
    return fields;
  }
}
