package org.sdlshsm.simulation;

import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;

/**
 * What the operator believes of the ground's keys and SAs. It only steers the choice of commands
 * towards those that can work, so it may be wrong.
 */
final class Notebook {
  /** The state of an SA or a Key ID that is not there. */
  static final String ABSENT = "absent";

  private static final Map<Integer, String> STATES_AFTER =
      Map.of(
          Pdu.OTAR, Key.PRE_ACTIVE,
          Pdu.ACTIVATE, Key.ACTIVE,
          Pdu.DEACTIVATE, Key.DEACTIVATED,
          Pdu.DESTROY, ABSENT,
          Pdu.CREATE_SA, Sa.UNKEYED,
          Pdu.REKEY_SA, Sa.KEYED,
          Pdu.START_SA, Sa.OPERATIONAL,
          Pdu.STOP_SA, Sa.KEYED,
          Pdu.EXPIRE_SA, Sa.UNKEYED,
          Pdu.DELETE_SA, ABSENT);

  private final Map<String, String> sas = new TreeMap<>();
  private final Map<Integer, String> keys = new TreeMap<>();

  Notebook() {
    clear();
    for (End sender : End.values()) {
      sas.put(Sa.options(sender.link, 1), Sa.OPERATIONAL);
      sas.put(Sa.options(sender.link, 2), Sa.UNKEYED);
    }
    Keys.FIRST.forEach(id -> keys.put(id, Key.ACTIVE));
  }

  /** Few SPIs and Key IDs, so that they are used again. */
  private void clear() {
    sas.clear();
    keys.clear();
    for (End sender : End.values()) {
      IntStream.rangeClosed(1, 3).forEach(spi -> sas.put(Sa.options(sender.link, spi), ABSENT));
    }
    IntStream.rangeClosed(128, 133).forEach(id -> keys.put(id, ABSENT));
  }

  void copy(List<Sa> listedSas, List<Key> listedKeys) {
    clear();
    listedSas.stream()
        .filter(sa -> sa.spi() != Sa.CARRIER)
        .forEach(sa -> sas.put(sa.options(), sa.state()));
    listedKeys.stream()
        .filter(key -> !Keys.RESERVED.contains(key.id()))
        .forEach(
            key -> keys.put(key.id(), key.state().equals(Key.DESTROYED) ? ABSENT : key.state()));
  }

  void note(Pdu pdu) {
    String state = STATES_AFTER.get(pdu.procedure());
    if (pdu.changesKeys()) {
      pdu.keyIds().forEach(id -> keys.put(id, state));
    } else if (state != null) {
      sas.put(Sa.options(pdu.link(), pdu.spi()), state);
    }
  }

  void note(int keyId, String state) {
    keys.put(keyId, state);
  }

  /** The SAs in these states, as {@code --link L --spi N}; with no state, all. */
  List<String> sas(String... states) {
    return in(sas, states);
  }

  List<Integer> keys(String... states) {
    return in(keys, states);
  }

  private static <T> List<T> in(Map<T, String> all, String... states) {
    return all.keySet().stream()
        .filter(name -> states.length == 0 || List.of(states).contains(all.get(name)))
        .toList();
  }
}
