package org.sdlshsm.audit;

import org.sdlshsm.frame.Names;

/** What an audit entry is about. The names are part of the log's format. */
public enum Operation {
  /** A key was put in the token, by any route. */
  LOAD,
  ACTIVATE,
  DEACTIVATE,
  COMPROMISE,
  DESTROY,
  CRYPTOPERIOD,
  /** Key bytes, components or shares were in this host's memory. */
  CLEAR_ON_HOST,
  /** A step of a ceremony that loads nothing by itself. */
  CEREMONY,
  /** An RSA transport key was made, published or removed. */
  TRANSPORT_KEY,
  /** The gateway's TLS key was made, certified, opened or removed. */
  TLS_KEY,
  /** A directive about keys that changed none at this end. */
  DIRECTIVE,
  /** An ATN entity's key was made or destroyed. */
  ATN_KEY,
  /** What an interrupted change had left in the token was removed. */
  CLEAN_UP,
  CHANGE_PIN,
  BACKUP,
  RESTORE,
  RECOVER,
  MOVE_STORE,
  /** SCPS-SP refused a datagram for a new cause, or an operator vouched for its clock. */
  SCPS_SP,
  /** A recovered or restored store lacked the entry that the token vouched for. */
  LOG_GAP,
  /** The log was found altered. This keeps the finding, whatever is written afterwards. */
  LOG_FAULT;

  @Override
  public String toString() {
    return Names.of(this);
  }
}
