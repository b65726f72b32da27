package org.sdlshsm.custody;

import org.sdlshsm.audit.AuditLog;
import org.sdlshsm.audit.Event;
import org.sdlshsm.audit.Operation;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.keys.KeyRing;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.store.GenerationMark;
import org.sdlshsm.store.Store;
import org.sdlshsm.store.StoreAddress;
import org.sdlshsm.store.StoreMove;

/** Moves a station to another store, with its token, counters and audit log as they are. */
public final class Relocation {
  private Relocation() {}

  /** Returns the old store's name. That store refuses all use from then on. */
  public static String run(StationConfig config, StoreAddress target) {
    if (!Store.exists(config.store())) {
      throw new RefusedException(
          "the store "
              + config.store()
              + " does not exist, so there is nothing to move; correct store in the station file");
    }
    try (Token token = Token.open(config.token());
        Store from = Store.open(config.store(), config.committer());
        Store to = Store.open(target, config.committer())) {
      AuditLog audit = new AuditLog(to, token);
      Event event = Event.done(Operation.MOVE_STORE, "from " + from.name() + " to " + to.name());
      from.locks()
          .under(
              KeyRing.LOCK,
              () ->
                  audit.recording(
                      () -> {
                        StoreMove.run(from, to, token, tx -> audit.add(tx, event));
                        return event;
                      }));
      new GenerationMark(to, token).advance();
      return from.name();
    }
  }
}
