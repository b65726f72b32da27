package org.sdlshsm.ep;

import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.ep.pdu.Reply;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.sa.SaState;

/** The state of a key or an SA, as far as Key Inventory and SA Status show it. */
enum ReportedState {
  ABSENT(0),
  DEACTIVATED(1),
  PRE_ACTIVE(2),
  ACTIVE(3),
  UNKEYED(1),
  KEYED(2),
  OPERATIONAL(3),
  /** A key state of the mission's own, to which no directive leads. */
  OTHER(0);

  /** How near to use the key or SA is. */
  final int level;

  ReportedState(int level) {
    this.level = level;
  }

  static ReportedState ofSa(Optional<SaState> state) {
    return state
        .map(
            present ->
                switch (present) {
                  case UNKEYED -> UNKEYED;
                  case KEYED -> KEYED;
                  case OPERATIONAL -> OPERATIONAL;
                })
        .orElse(ABSENT);
  }

  static ReportedState ofKey(KeyState state) {
    return switch (state) {
      case PRE_ACTIVE -> PRE_ACTIVE;
      case ACTIVE -> ACTIVE;
      case DEACTIVATED, COMPROMISED -> DEACTIVATED;
      case DESTROYED -> ABSENT;
    };
  }

  /** From an inventory's code, which is null for a key that it does not list. */
  static ReportedState ofKeyCode(@Nullable Integer code) {
    if (code == null) {
      return ABSENT;
    }
    for (KeyState state : KeyState.values()) {
      if (Reply.Inventory.code(state) == code) {
        return ofKey(state);
      }
    }
    return OTHER;
  }
}
