package org.sdlshsm.simulation;

/** The limits of docs/threat-model.md that may excuse a repeat. Nothing else does. */
enum Excuse {
  /** "A snapshot of the store and a software token together." */
  SNAPSHOT_OF_STORE_AND_TOKEN,

  /** "A live copy from the last minute before a crash, put back in the store's place." */
  LIVE_COPY_BEFORE_A_CRASH,

  /** "It knows nothing of a key that was both loaded and destroyed while the store was away." */
  KEY_DESTROYED_WHILE_STORE_AWAY,

  /** "A station knows only those of its peer's IVs that it has heard." */
  KEY_CHANGED_DIRECTION
}
