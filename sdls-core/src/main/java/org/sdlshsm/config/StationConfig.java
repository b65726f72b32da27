package org.sdlshsm.config;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.ep.EpSettings;
import org.sdlshsm.hsm.token.TokenSettings;
import org.sdlshsm.keys.OtarPolicy;
import org.sdlshsm.keys.Role;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.store.StoreAddress;

/**
 * All that a station is opened from.
 *
 * @param sections the optional modules' sections by name, which only those modules read
 * @param warnings what is allowed but doubtful about the links
 * @param committer runs each of the store's commits; tests put faults around it
 */
public record StationConfig(
    Role role,
    TokenSettings token,
    StoreAddress store,
    OtarPolicy otar,
    EpSettings ep,
    GatewaySettings gateway,
    Map<String, LinkDefinition> links,
    Map<String, Setting> sections,
    List<String> warnings,
    Consumer<Runnable> committer) {
  public StationConfig {
    links = Collections.unmodifiableMap(new LinkedHashMap<>(links));
    sections = Map.copyOf(sections);
    warnings = List.copyOf(warnings);
  }

  public LinkDefinition link(String name) {
    LinkDefinition link = links.get(name);
    if (link == null) {
      throw new ConfigurationException(
          "there is no link '"
              + name
              + "'; "
              + (links.isEmpty()
                  ? "add it under links: in the station file"
                  : "use " + String.join(", ", links.keySet())));
    }
    return link;
  }

  /** An optional module's section, unless it is absent or has no value. */
  public Optional<Setting> section(String name) {
    return Optional.ofNullable(sections.get(name));
  }

  public StationConfig with(TokenSettings changed) {
    return new StationConfig(
        role, changed, store, otar, ep, gateway, links, sections, warnings, committer);
  }

  public StationConfig withCommitter(Consumer<Runnable> changed) {
    return new StationConfig(
        role, token, store, otar, ep, gateway, links, sections, warnings, changed);
  }
}
