package org.sdlshsm.ep;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.sdlshsm.ep.pdu.Group;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.sa.SaState;

/**
 * What one end should hold, worked out from the standard's state diagrams and this project's rules.
 */
final class ModelEnd {
  /** A key's value is known by its check value. */
  record Held(KeyState state, String value) {}

  /** An SA's name. Each has two Key IDs of its own, and all compete for virtual channel 3. */
  record Name(Group group, int spi) {
    static final List<Name> ALL =
        List.of(
            new Name(Group.FORWARD, 5),
            new Name(Group.FORWARD, 6),
            new Name(Group.RETURN, 5),
            new Name(Group.RETURN, 6));

    int keyId(int which) {
      return 130 + 2 * ALL.indexOf(this) + which;
    }

    String link() {
      return group == Group.FORWARD ? Mission.UP : Mission.DOWN;
    }
  }

  /** The key of an unkeyed SA is 0. */
  record Sa(SaState state, int key, long next, boolean displaced) {
    Sa in(SaState to) {
      return new Sa(to, to == SaState.UNKEYED ? 0 : key, next, false);
    }

    Sa at(long counter) {
      return new Sa(state, key, counter, displaced);
    }
  }

  /** A directive. {@code values} are those of an OTAR's keys, once the ground has made them. */
  record Step(Procedure procedure, Name sa, List<Integer> ids, long arsn, List<String> values) {}

  final Map<Integer, Held> keys = new TreeMap<>();
  final Map<Name, Sa> sas = new HashMap<>();

  /** For every value ever held, the first counter that no frame has reached. */
  private final Map<String, Long> floors = new HashMap<>();

  private final boolean ground;

  ModelEnd(boolean ground) {
    this.ground = ground;
  }

  /** This end after a directive; empty if it is refused. */
  Optional<ModelEnd> after(Step step) {
    ModelEnd next = new ModelEnd(ground);
    next.keys.putAll(keys);
    next.sas.putAll(sas);
    next.floors.putAll(floors);
    boolean done =
        step.procedure().managesSas()
            ? next.changeSa(step)
            : IntStream.range(0, step.ids().size()).allMatch(index -> next.changeKey(step, index));
    return Optional.of(next).filter(unused -> done);
  }

  private boolean changeKey(Step step, int index) {
    int id = step.ids().get(index);
    Held old = keys.get(id);
    if (step.procedure() == Procedure.OTAR) {
      String value = step.values().isEmpty() ? "new " + id : step.values().get(index);
      keys.put(id, new Held(KeyState.PRE_ACTIVE, value));
      return floors.putIfAbsent(value, 0L) == null
          && (old == null || old.state().compareTo(KeyState.ACTIVE) > 0);
    }
    List<KeyState> life =
        List.of(KeyState.PRE_ACTIVE, KeyState.ACTIVE, KeyState.DEACTIVATED, KeyState.DESTROYED);
    int from =
        List.of(Procedure.KEY_ACTIVATION, Procedure.KEY_DEACTIVATION, Procedure.KEY_DESTRUCTION)
            .indexOf(step.procedure());
    if (old == null) {
      return false;
    }
    keys.put(id, new Held(life.get(from + 1), old.value()));
    return old.state() == life.get(from) || (ground && old.state() == life.get(from + 1));
  }

  private boolean changeSa(Step step) {
    Name name = step.sa();
    Sa sa = sas.get(name);
    if (sa == null) {
      return step.procedure() == Procedure.CREATE_SA
          && put(name, new Sa(SaState.UNKEYED, 0, 1, false));
    }
    long next = step.arsn() + 1;
    int key = step.ids().get(0);
    return switch (step.procedure()) {
      case REKEY_SA ->
          sa.state() == SaState.UNKEYED
              && isActive(key)
              && next >= floor(key)
              && put(name, new Sa(SaState.KEYED, key, next, false));
      case START_SA -> start(name, sa);
      case STOP_SA ->
          (sa.state() == SaState.OPERATIONAL || sa.displaced()) && put(name, sa.in(SaState.KEYED));
      case EXPIRE_SA -> expire(name, sa);
      case DELETE_SA -> sa.state() == SaState.UNKEYED && sas.remove(name) != null;
      case SET_ARSN -> next >= floor(sa.key()) && put(name, sa.at(next));
      default -> false;
    };
  }

  private boolean expire(Name name, Sa sa) {
    return sa.state() == SaState.KEYED
        && !(ground && sa.displaced())
        && put(name, sa.in(SaState.UNKEYED));
  }

  private boolean start(Name name, Sa sa) {
    if (ground == (name.group() == Group.FORWARD)) {
      sas.replaceAll(
          (other, rival) ->
              other.group() == name.group() && rival.state() == SaState.OPERATIONAL
                  ? new Sa(SaState.KEYED, rival.key(), rival.next(), true)
                  : rival);
    }
    return sa.state() == SaState.KEYED
        && isActive(sa.key())
        && put(name, sa.in(SaState.OPERATIONAL));
  }

  private boolean put(Name name, Sa sa) {
    sas.put(name, sa);
    return true;
  }

  boolean isActive(int id) {
    return keys.containsKey(id) && keys.get(id).state() == KeyState.ACTIVE;
  }

  private long floor(int id) {
    return id == 0 ? 0 : floors.get(keys.get(id).value());
  }

  /** The value under which an SA can carry frames, if it can. */
  Optional<String> carrying(Name name) {
    return Optional.ofNullable(sas.get(name))
        .filter(sa -> sa.state() == SaState.OPERATIONAL && isActive(sa.key()))
        .map(sa -> keys.get(sa.key()).value());
  }

  /** Notes a frame that was sent or accepted. */
  void carried(Name name, long counter) {
    floors.put(carrying(name).orElseThrow(), counter + 1);
    sas.put(name, sas.get(name).at(counter + 1));
  }

  /** What Key Inventory and SA Status could show, of the keys and of these SAs. */
  List<Object> reportable(Set<Name> names) {
    return List.of(
        keys.entrySet().stream()
            .filter(key -> key.getValue().state() != KeyState.DESTROYED)
            .map(key -> key.getKey() + " " + key.getValue().state())
            .toList(),
        names.stream().map(name -> Optional.ofNullable(sas.get(name)).map(Sa::state)).toList());
  }

  boolean matches(ModelEnd other) {
    return keys.equals(other.keys) && sas.equals(other.sas);
  }

  /** The same of a real station. */
  static ModelEnd of(End end) {
    ModelEnd seen = new ModelEnd(false);
    end.site().keys().list().stream()
        .filter(key -> key.type() == KeyType.AES)
        .forEach(key -> seen.keys.put(key.id(), new Held(key.state(), key.kcv())));
    for (Name name : Name.ALL) {
      end.find(name.link(), name.spi())
          .ifPresent(
              sa ->
                  seen.put(
                      name,
                      new Sa(
                          sa.state(),
                          sa.keyIds().stream().findFirst().orElse(0),
                          sa.next().longValueExact(),
                          sa.wasDisplaced())));
    }
    return seen;
  }

  @Override
  public String toString() {
    return keys + " " + sas;
  }
}
