package org.sdlshsm.simulation;

import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.sdlshsm.testing.Octets;

/** A command PDU of 355.1-B-1 with the baseline's widths, read without the product's code. */
record Pdu(int tag, String hex) {
  static final int OTAR = 0x01;
  static final int ACTIVATE = 0x02;
  static final int DEACTIVATE = 0x03;
  static final int DESTROY = 0x06;
  static final int CREATE_SA = 0x11;
  static final int DELETE_SA = 0x14;
  static final int SET_WINDOW = 0x15;
  static final int REKEY_SA = 0x16;
  static final int EXPIRE_SA = 0x19;
  static final int SET_ARSN = 0x1a;
  static final int START_SA = 0x1b;
  static final int STOP_SA = 0x1e;

  private static final int RESET_ALARM = 0x37;
  private static final Set<Integer> KEY_CHANGES = Set.of(OTAR, ACTIVATE, DEACTIVATE, DESTROY);
  private static final Set<Integer> SA_CHANGES =
      Set.of(CREATE_SA, DELETE_SA, SET_WINDOW, REKEY_SA, EXPIRE_SA, SET_ARSN, START_SA, STOP_SA);

  /** The PDUs of a Space Packet. */
  static List<Pdu> of(byte[] packet) {
    List<Pdu> pdus = new ArrayList<>();
    ByteBuffer rest = ByteBuffer.wrap(packet).position(6);
    while (rest.hasRemaining()) {
      int tag = rest.get() & 0xff;
      byte[] data = new byte[(rest.getShort() & 0xffff) / 8];
      rest.get(data);
      pdus.add(new Pdu(tag, Octets.hex(data)));
    }
    return pdus;
  }

  /** The tag, as it is for an SA of the forward link. */
  int procedure() {
    return tag >> 4 == 2 ? tag - 0x10 : tag;
  }

  boolean changesKeys() {
    return KEY_CHANGES.contains(tag);
  }

  boolean changesAnSa() {
    return SA_CHANGES.contains(procedure());
  }

  boolean isQuery() {
    return !isChange() && tag != RESET_ALARM;
  }

  boolean isChange() {
    return changesKeys() || changesAnSa();
  }

  /** Whether both do the same. An OTAR that is sent again may have a new counter and MAC. */
  boolean isLike(Pdu other) {
    return tag == other.tag && (tag == OTAR ? wraps().equals(other.wraps()) : equals(other));
  }

  boolean sharesSubjectWith(Pdu other) {
    return changesKeys()
        ? other.changesKeys() && !Collections.disjoint(keyIds(), other.keyIds())
        : other.changesAnSa() && link().equals(other.link()) && spi() == other.spi();
  }

  String link() {
    return (tag >> 4 == 1 ? End.GROUND : End.SPACECRAFT).link;
  }

  int spi() {
    return shortAt(0);
  }

  /** The key of Rekey SA. */
  int keyId() {
    return shortAt(2);
  }

  /** The value of Set ARSN or Set ARSN Window. */
  BigInteger value() {
    return new BigInteger(hex.substring(4), 16);
  }

  List<Integer> keyIds() {
    return tag == OTAR
        ? List.copyOf(wraps().keySet())
        : IntStream.range(0, hex.length() / 4).mapToObj(index -> shortAt(2 * index)).toList();
  }

  /** An OTAR's wrapped keys in hex, by Key ID, as docs/otar.md lays them out. */
  Map<Integer, String> wraps() {
    Map<Integer, String> wraps = new TreeMap<>();
    for (int at = 14; at < hex.length() / 2 - 16; at += 42) {
      wraps.put(shortAt(at), hex.substring(2 * at + 4, 2 * at + 84));
    }
    return wraps;
  }

  private int shortAt(int octet) {
    return Integer.parseInt(hex.substring(2 * octet, 2 * octet + 4), 16);
  }
}
