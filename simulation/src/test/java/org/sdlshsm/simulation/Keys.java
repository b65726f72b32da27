package org.sdlshsm.simulation;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Oracle;

/** The mission's key values, as far as they were imported or seen in an OTAR. All are in hex. */
final class Keys {
  static final int MASTER = 1;

  /** The keys of the SAs that carry PDUs. With the master key, the operator never retires them. */
  static final List<Integer> RESERVED = List.of(MASTER, 200, 201);

  /** The keys of the first SAs for user frames. */
  static final List<Integer> FIRST = List.of(128, 129);

  private final Deque<String> values = new ArrayDeque<>();
  private final Map<Integer, Set<String>> byId = new HashMap<>();

  /** A frame's key, and its data field. */
  record Opened(String key, byte[] data) {}

  Keys() {
    Stream.concat(RESERVED.stream(), FIRST.stream())
        .filter(id -> id != MASTER)
        .forEach(id -> learn(id, atLaunch(id)));
  }

  static String atLaunch(int id) {
    return Octets.hex(Octets.random(new Random(id), id == MASTER ? 64 : 32));
  }

  /** A file for {@code keyloader import}. */
  static String file(Map<Integer, String> keys) {
    return keys.entrySet().stream()
        .map(
            key ->
                "%d,%s,%s\n"
                    .formatted(
                        key.getKey(), key.getKey() == MASTER ? "master" : "aes", key.getValue()))
        .collect(Collectors.joining("", "id,type,key\n", ""));
  }

  static String launchFile() {
    Map<Integer, String> keys = new TreeMap<>();
    Stream.concat(RESERVED.stream(), FIRST.stream()).forEach(id -> keys.put(id, atLaunch(id)));
    return file(keys);
  }

  static String unwrap(String wrapped) {
    byte[] wrappingKey = Arrays.copyOf(Octets.hex(atLaunch(MASTER)), 32);
    return Octets.hex(Oracle.unwrap(wrappingKey, Octets.hex(wrapped)));
  }

  static String checkValue(String key) {
    return Octets.hex(Oracle.cmac(Octets.hex(key), new byte[16])).substring(0, 10);
  }

  void learn(int id, String key) {
    values.remove(key);
    values.addFirst(key);
    byId.computeIfAbsent(id, unused -> new HashSet<>()).add(key);
  }

  /** Every value that this Key ID has stood for, at either end. */
  Set<String> everUnder(int id) {
    return byId.getOrDefault(id, Set.of());
  }

  /** Finds a frame's key by trying each. */
  Optional<Opened> open(Frame frame) {
    return values.stream()
        .flatMap(key -> frame.open(Octets.hex(key)).map(data -> new Opened(key, data)).stream())
        .findFirst();
  }
}
