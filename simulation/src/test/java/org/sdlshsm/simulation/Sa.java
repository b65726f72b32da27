package org.sdlshsm.simulation;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import java.math.BigInteger;
import java.util.List;
import java.util.Optional;

/** A row of {@code sdls sa list --json}. */
record Sa(
    String link,
    int spi,
    String state,
    List<Integer> keys,
    String window,
    BigInteger next,
    boolean inDoubt) {
  static final String OPERATIONAL = "operational";
  static final String KEYED = "keyed";
  static final String UNKEYED = "unkeyed";

  /** The SPI of each link's recovery SA, which carries the PDUs. */
  static final int CARRIER = 0;

  static Sa of(JsonObject row) {
    return new Sa(
        row.get("link").getAsString(),
        row.get("spi").getAsInt(),
        row.get("state").getAsString(),
        row.getAsJsonArray("keys").asList().stream().map(JsonElement::getAsInt).toList(),
        row.get("window").getAsString(),
        new BigInteger(row.get("next").getAsString(), 16),
        row.get("in-doubt").getAsBoolean());
  }

  static Optional<Sa> find(List<Sa> all, String link, int spi) {
    return all.stream().filter(sa -> sa.link.equals(link) && sa.spi == spi).findFirst();
  }

  static String options(String link, int spi) {
    return "--link " + link + " --spi " + spi;
  }

  String options() {
    return options(link, spi);
  }
}
