package org.sdlshsm.simulation;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** A row of {@code keyloader list --json}. */
record Key(int id, String state, String checkValue) {
  static final String PRE_ACTIVE = "pre-active";
  static final String ACTIVE = "active";
  static final String DEACTIVATED = "deactivated";
  static final String DESTROYED = "destroyed";

  static Key of(JsonObject row) {
    JsonElement kcv = row.get("kcv");
    return new Key(
        row.get("id").getAsInt(),
        row.get("state").getAsString(),
        kcv.isJsonNull() ? "" : kcv.getAsString().toLowerCase(Locale.ROOT));
  }

  static Optional<Key> find(List<Key> all, int id) {
    return all.stream().filter(key -> key.id == id && !key.state.equals(DESTROYED)).findFirst();
  }
}
