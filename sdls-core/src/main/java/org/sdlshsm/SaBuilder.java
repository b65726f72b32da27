package org.sdlshsm;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** A Security Association's fields, named as in the station file. Lengths are in octets. */
public final class SaBuilder {
  private final Map<String, Object> fields = new LinkedHashMap<>();
  private final List<String> channels = new ArrayList<>();

  SaBuilder(int spi) {
    set("spi", spi).set("channels", channels);
  }

  /** The Key ID; in a pair such as {@code aes-ctr+aes-cmac}, the cipher's. */
  public SaBuilder key(int id) {
    return set("key", id);
  }

  /** The MAC's Key ID in such a pair. */
  public SaBuilder authenticationKey(int id) {
    return set("authentication-key", id);
  }

  /** Adds a virtual channel with all its MAPs. */
  public SaBuilder channel(int virtualChannel) {
    channels.add(Integer.toString(virtualChannel));
    return this;
  }

  /** Adds one MAP of a virtual channel. */
  public SaBuilder channel(int virtualChannel, int map) {
    channels.add(virtualChannel + "/" + map);
    return this;
  }

  /** Leaves the SA keyed, to be started later. */
  public SaBuilder keyed() {
    return set("state", "keyed");
  }

  /** The algorithm's name, such as {@code aes-gcm}. */
  public SaBuilder algorithm(String name) {
    return set("algorithm", name);
  }

  /** The transmitted part of the IV. */
  public SaBuilder ivLength(int octets) {
    return set("iv-length", octets);
  }

  /** Lets the token choose each GCM IV, as some HSMs insist. Needs {@link #snLength}. */
  public SaBuilder ivFromToken() {
    return set("iv-source", "token");
  }

  /** The length of the Sequence Number field. */
  public SaBuilder snLength(int octets) {
    return set("sn-length", octets);
  }

  /** The length of the Pad Length field. */
  public SaBuilder padLength(int octets) {
    return set("pad-length", octets);
  }

  /** The length of the MAC. */
  public SaBuilder macLength(int octets) {
    return set("mac-length", octets);
  }

  /** The first frame's whole IV, in hex. */
  public SaBuilder firstIv(String hex) {
    return set("first-iv", hex);
  }

  /** The first frame's sequence number, in hex. */
  public SaBuilder firstSn(String hex) {
    return set("first-sn", hex);
  }

  /** How far past the last accepted counter a frame may be; on a sending SA, the peer's. */
  public SaBuilder window(long frames) {
    return set("window", frames);
  }

  /** The largest window that is unambiguous. */
  public SaBuilder maxWindow() {
    return set("window", "max");
  }

  /** {@code default}, {@code all-ones}, or hex from the frame's first octet. */
  public SaBuilder mask(String mask) {
    return set("mask", mask);
  }

  /** Where AES-CTR's block counter starts. */
  public SaBuilder firstBlock(long value) {
    return set("first-block", value);
  }

  Map<String, Object> fields() {
    return fields;
  }

  private SaBuilder set(String field, Object value) {
    fields.put(field, value);
    return this;
  }
}
