package org.sdlshsm.sa;

import java.math.BigInteger;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.api.Direction;
import org.sdlshsm.store.Store;
import org.sdlshsm.store.Transaction;

/** A store with keys 1 and 2 on record, for the rules that need no token. */
abstract class SaCase {
  static final SaParameters GCM = SaParameters.usual(Algorithm.GCM);
  static final SaParameters CMAC = SaParameters.usual(Algorithm.CMAC);
  static final SaParameters GCM_WITH_SN = parameters(Algorithm.GCM, 12, 4, IvSource.COUNTER);
  static final LinkId UP = new LinkId("up", Direction.SEND, 42);
  static final LinkId DOWN = new LinkId("down", Direction.RECEIVE, 42);

  private Store store;

  @BeforeEach
  void openStore(@TempDir Path folder) {
    store = Store.open(folder.resolve("station.db"), Runnable::run);
    load(1, "one");
    load(2, "two");
  }

  @AfterEach
  void closeStore() {
    store.close();
  }

  static SaParameters parameters(Algorithm algorithm, int iv, int sn, IvSource source) {
    return new SaParameters(algorithm, iv, iv, sn, 0, 16, Mask.DEFAULT, 1, source);
  }

  static BigInteger big(long value) {
    return BigInteger.valueOf(value);
  }

  <T> T write(Function<Transaction, T> work) {
    return store.write(work);
  }

  void sql(String statement, Object... arguments) {
    write(tx -> tx.update(statement, arguments));
  }

  void load(int id, String print) {
    sql("DELETE FROM key_ring WHERE id = ?", id);
    sql(
        "INSERT INTO key_ring (id, label, state, kcv, fingerprint, created) VALUES (?, '', '', '',"
            + " ?, 0)",
        id,
        print);
    sql(
        "INSERT INTO key_material (fingerprint, usage, in_doubt) VALUES (?, '', 0) ON CONFLICT DO"
            + " NOTHING",
        print);
  }

  /** An SA under key 1 with a window of 100, which is not in the store. */
  static SecurityAssociation sa(LinkId link, int spi, SaParameters parameters, BigInteger next) {
    return SecurityAssociation.unkeyed(
            link, spi, parameters, Window.of(big(100)), new Position(next, big(0)))
        .in(SaState.KEYED, List.of(1));
  }

  SecurityAssociation put(SecurityAssociation sa) {
    return write(tx -> Associations.put(tx, sa));
  }

  SecurityAssociation put(LinkId link, int spi, SaParameters parameters, long next) {
    return put(sa(link, spi, parameters, big(next)));
  }

  SecurityAssociation stored(SecurityAssociation sa) {
    return write(tx -> Associations.require(tx, sa.link().name(), sa.spi()));
  }

  /** The SA once it has carried this many frames. */
  SecurityAssociation use(SecurityAssociation sa, long frames) {
    write(tx -> SaTable.moveCounter(tx, sa.epoch(), sa.next(), sa.next().add(big(frames))));
    return stored(sa);
  }
}
