package org.sdlshsm.store;

import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.sdlshsm.api.StoreException;
import org.slf4j.LoggerFactory;

/** Brings a store to this program's schema, in one transaction, while nobody else uses it. */
final class Upgrade {
  /** The locks under which a process of version 1 changes the token and the store together. */
  private static final List<String> LOCKS = List.of(GenerationMark.LOCK, "keys", "audit");

  private Upgrade() {}

  /**
   * Creates or upgrades the tables.
   *
   * @param announced whether to warn of an upgrade
   */
  static void ifNeeded(Database database, Consumer<Runnable> committer, boolean announced) {
    String name = database.name();
    int version =
        database.transact(
            Database.Access.READ, List.of(), tx -> Schema.version(tx, name), Runnable::run);
    if (version == Schema.VERSION) {
      return;
    }
    Runnable upgrade =
        () ->
            database.transact(
                Database.Access.WRITE, List.of(), tx -> run(database, tx, announced), committer);
    if (version == 0) {
      upgrade.run();
    } else if (!database.alone(upgrade)) {
      throw inUse(name, "another process has it open");
    }
  }

  private static int run(Database database, Transaction tx, boolean announced) {
    String name = database.name();
    // Another process may have got there first.
    int version = Schema.version(tx, name);
    if (version > 0 && version < Schema.VERSION) {
      LinkOwnership.anyRunning(database, tx)
          .or(() -> anyChange(database))
          .ifPresent(
              use -> {
                throw inUse(name, use);
              });
      if (announced) {
        LoggerFactory.getLogger(Upgrade.class)
            .warn(
                "upgrading the store {} from version {} to {}; older programs cannot open it"
                    + " afterwards",
                name,
                version,
                Schema.VERSION);
      }
    }
    return Schema.upgrade(tx, name, database instanceof Postgres);
  }

  private static Optional<String> anyChange(Database database) {
    return LOCKS.stream()
        .filter(database::isLocked)
        .findAny()
        .map(lock -> "another process is changing it");
  }

  private static StoreException inUse(String store, String use) {
    return new StoreException(
        "the store "
            + store
            + " must be upgraded to version "
            + Schema.VERSION
            + ", but "
            + use
            + "; stop every process that uses it, standbys too, then try again. Nothing was"
            + " changed");
  }
}
