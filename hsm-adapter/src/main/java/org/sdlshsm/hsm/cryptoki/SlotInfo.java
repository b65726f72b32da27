package org.sdlshsm.hsm.cryptoki;

import java.util.Map;

/**
 * A slot and the token in it.
 *
 * @param names the values that an RFC 7512 URI can match, by attribute name
 * @param flags {@code CK_TOKEN_INFO.flags}
 * @param maxSessions how many read-write sessions the token allows; 0 for no stated limit
 */
public record SlotInfo(long slot, Map<String, String> names, long flags, long maxSessions) {
  public SlotInfo {
    names = Map.copyOf(names);
  }

  public String name(String attribute) {
    return names.getOrDefault(attribute, "");
  }

  public boolean has(long flag) {
    return (flags & flag) != 0;
  }
}
