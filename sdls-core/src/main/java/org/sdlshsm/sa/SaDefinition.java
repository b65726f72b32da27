package org.sdlshsm.sa;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.frame.Channel;

/**
 * An SA as the configuration gives it.
 *
 * @param place its file and line, for messages
 * @param recovery whether no directive may alter it
 * @param successor the SPI of the SA that takes over when this sender runs out
 */
public record SaDefinition(
    String place,
    int spi,
    SaParameters parameters,
    SaState state,
    List<Integer> keyIds,
    List<Channel> channels,
    Window window,
    Position start,
    boolean recovery,
    @Nullable Integer successor) {
  public SaDefinition {
    keyIds = List.copyOf(keyIds);
    channels = List.copyOf(channels);
  }

  SecurityAssociation create(LinkId link) {
    List<KeyBinding> keys = keyIds.stream().map(id -> new KeyBinding(id, null)).toList();
    // No transition is known, so an SA Status reply gives the state (355.1-B-1 5.5.1.10.3.4).
    return new SecurityAssociation(
        0,
        link,
        spi,
        parameters,
        state,
        keys,
        channels,
        window,
        start.next(),
        start,
        false,
        state.code());
  }

  /** The fields that may be edited, by their names in the file. */
  Map<String, String> editableFields() {
    Map<String, String> fields = new LinkedHashMap<>();
    fields.put("key", keyIds.toString());
    fields.put("channels", Channel.join(channels));
    fields.put("state", state.toString());
    fields.put("window", window.text());
    fields.put("first-iv", parameters.hasNextIv() ? start.nextIv().toString(16) : "");
    fields.put("first-sn", parameters.countsBySn() ? start.next().toString(16) : "");
    return fields;
  }
}
