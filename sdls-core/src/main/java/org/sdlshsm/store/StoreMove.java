package org.sdlshsm.store;

import java.util.function.Consumer;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.refusal.RefusedException;

/**
 * Hands a token from one store to another. The target is filled, the source is retired, and only
 * then does the token take the target's mark. So at most one of the two is ever current, and a move
 * that was cut short can be made again from the source.
 */
public final class StoreMove {
  private StoreMove() {}

  /**
   * Moves every record, with no counter in doubt.
   *
   * @param alongside joins the transaction that fills the target
   */
  public static void run(Store from, Store to, Token token, Consumer<Transaction> alongside) {
    if (from.database().identity().equals(to.database().identity())) {
      throw new RefusedException("the station's store is " + to.name() + " already");
    }
    new GenerationMark(from, token)
        .handOn(
            mark ->
                from.writeEvenIfStale(
                    source -> {
                      LinkOwnership.anyRunning(from.database(), source)
                          .ifPresent(
                              running -> {
                                throw new RefusedException(
                                    running + "; stop it, then move the store");
                              });
                      to.writeEvenIfStale(
                          target -> {
                            requireVacant(target, to.name(), from.name());
                            fill(source, target);
                            alongside.accept(target);
                            return takeOver(target, source.station(), mark, from.name());
                          });
                      // This fences off an owner that is only paused.
                      source.update("DELETE FROM link_owner");
                      return source.update("UPDATE station SET successor = ?", to.name());
                    }));
    to.rollbackGuard().reset();
  }

  /**
   * The counts go past both stores', for a process that had either open. No row has a stamp until
   * the first advance.
   */
  private static int takeOver(Transaction target, StationRow source, String mark, String from) {
    return target.update(
        "UPDATE station SET changes = ?, writes = ?, recovered = ?, mark = ?, tally = 0,"
            + " previous_mark = NULL, known_as = NULL, successor = NULL, moved_from = ?",
        Math.max(source.revision(), target.revision()) + 1,
        Math.max(source.writes(), target.station().writes()) + 1,
        source.recovered(),
        mark,
        from);
  }

  /**
   * A store that was never used, that the station left for the source, or that a move half made.
   */
  private static void requireVacant(Transaction target, String name, String source) {
    if (target
        .first(
            "SELECT mark FROM station WHERE mark = '' OR successor = ? OR moved_from = ?",
            row -> true,
            source,
            source)
        .isEmpty()) {
      throw new RefusedException(
          "the store " + name + " has been in use, and the move would erase it; name a new one");
    }
  }

  private static void fill(Transaction source, Transaction target) {
    Tables.replace(source, target);
    // The token is the same, so what it has yet to destroy travels too.
    Tables.replace(source, target, "leftover");
  }
}
