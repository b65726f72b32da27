package org.sdlshsm;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.sdlshsm.api.Direction;
import org.sdlshsm.api.Protocol;

/** A link's optional fields, named as in the station file. Lengths are in octets. */
public final class LinkBuilder {
  private final Map<String, Object> fields = new LinkedHashMap<>();
  private final List<Object> associations = new ArrayList<>();

  LinkBuilder(Protocol protocol, Direction direction, int scid) {
    set("protocol", protocol.name())
        .set("direction", direction.name())
        .set("scid", scid)
        .set("security-associations", associations);
  }

  /** The length of a secured frame; required for TM and AOS. */
  public LinkBuilder frameLength(int octets) {
    return set("frame-length", octets);
  }

  /** The length of a secured USLP truncated frame. */
  public LinkBuilder truncatedFrameLength(int octets) {
    return set("truncated-frame-length", octets);
  }

  /** Whether frames end in a CRC; they do unless told otherwise. */
  public LinkBuilder fecf(boolean present) {
    return set("fecf", present);
  }

  /** Whether TC frames have a segment header. */
  public LinkBuilder segmentHeader(boolean present) {
    return set("segment-header", present);
  }

  /** Whether AOS frames have an OCF. */
  public LinkBuilder ocf(boolean present) {
    return set("ocf", present);
  }

  /** Whether AOS frames have a Frame Header Error Control field. */
  public LinkBuilder fhec(boolean present) {
    return set("fhec", present);
  }

  /** The length of the AOS or USLP Insert Zone. */
  public LinkBuilder insertZone(int octets) {
    return set("insert-zone", octets);
  }

  /** The virtual channels that carry no Security Header. */
  public LinkBuilder clearChannels(int... virtualChannels) {
    return set("clear-channels", Arrays.stream(virtualChannels).boxed().toList());
  }

  /** Makes plain frames keep room for the Security Header and Trailer. */
  public LinkBuilder reservedPlainFrames() {
    return set("plain-frames", "reserved");
  }

  /** Adds an SA, whose key, channels and other fields {@code details} sets. */
  public LinkBuilder securityAssociation(int spi, Consumer<SaBuilder> details) {
    SaBuilder sa = new SaBuilder(spi);
    details.accept(sa);
    associations.add(sa.fields());
    return this;
  }

  Map<String, Object> fields() {
    return fields;
  }

  private LinkBuilder set(String field, Object value) {
    fields.put(field, value);
    return this;
  }
}
