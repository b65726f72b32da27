package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_LABEL;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_DEVICE_MEMORY;

import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.Bench;
import org.sdlshsm.TestStore;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.Template;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.store.GenerationMark;
import org.sdlshsm.store.Store;
import org.sdlshsm.store.StoreAddress;
import org.sdlshsm.store.Transaction;
import org.sdlshsm.testing.TokenKind;

/**
 * The generation mark, one step at a time: no background chore runs, and the test has the clock.
 */
class MarkTest {
  private static final String MARK = "sdls-generation-mark";
  private static final String NAME = "sdls-store-name";

  @TempDir Path folder;
  private final Faults faults = new Faults();
  private final AtomicLong clock = new AtomicLong();
  private Bench bench;
  private Token token;
  private Store store;
  private GenerationMark mark;

  @BeforeEach
  void open() {
    bench = Bench.create(TokenKind.SOFTHSM, folder, TestStore.Kind.SQLITE);
    StationConfig config = faults.config(bench);
    token = Token.open(config.token());
    store = Store.open(config.store(), config.committer());
    mark = new GenerationMark(store, token, clock::get);
  }

  @AfterEach
  void close() {
    faults.mend();
    store.close();
    token.close();
  }

  private String inToken() {
    List<String> marks = token.marks().read(MARK);
    assertThat(marks).hasSize(1);
    return marks.get(0);
  }

  private long generation() {
    return Long.parseLong(inToken().split("/")[1]);
  }

  private void write() {
    store.write(Transaction::revision);
  }

  private static boolean makes(String label, String call, Object[] arguments) {
    return call.equals("generateKey")
        && ((Template) arguments[2]).get(CKA_LABEL, String.class).orElse("").equals(label);
  }

  @Test
  void aMissingStoreIsAFaultOnlyOnceItsTokenHasHadOne() {
    StoreAddress other = new StoreAddress.SqliteFile(folder.resolve("other.db"));
    assertThat(GenerationMark.ofMissing(other, token)).isEmpty();
    mark.advance();
    assertThat(GenerationMark.ofMissing(other, token).orElseThrow().rival())
        .isEqualTo(store.name());
    token.marks().replace(NAME, "no\0path");
    assertThat(GenerationMark.ofMissing(other, token).orElseThrow().rival()).isNull();
  }

  @Test
  void itAdvancesAfterAWriteAndBeforeOneUnderAnOldMark() {
    mark.advance();
    mark.refresh();
    mark.watch();
    assertThat(generation()).isEqualTo(1);
    clock.addAndGet(TimeUnit.SECONDS.toNanos(45));
    write();
    assertThat(generation()).isEqualTo(1);
    mark.refresh();
    assertThat(generation()).isEqualTo(2);
    clock.addAndGet(TimeUnit.SECONDS.toNanos(45) + 1);
    write();
    assertThat(generation()).isEqualTo(3);
  }

  @Test
  void anIdleProcessLearnsThatItIsStaleSaysSoOnceAndGoesOnWhenItIsNot() {
    mark.advance();
    String own = inToken();
    token.marks().replace(MARK, "1/1/abc");
    mark.refresh();
    assertThat(PostgresCase.logOf(mark::watch)).contains("is stale", "lacks its mark");
    assertThat(PostgresCase.logOf(mark::watch)).isEmpty();
    token.marks().replace(MARK, own);
    mark.watch();
    assertThat(PostgresCase.logOf(mark::watch)).contains("is current again");
  }

  @Test
  void aStoreThatWasStaleFromTheStartIsLeftToTheOperator() {
    token.marks().replace(MARK, "1/7/abc");
    mark.advance();
    token.keys().destroy(List.of(MARK));
    assertThat(PostgresCase.logOf(mark::watch)).isEmpty();
    assertThat(store.staleness()).isPresent();
    assertThat(token.marks().read(MARK)).isEmpty();
  }

  @Test
  void anAdvanceThatWasCutShortIsFinishedBeforeTheNextBegins() {
    mark.advance();
    faults.answerWith(CKR_DEVICE_MEMORY);
    faults.refuse((call, arguments) -> makes(MARK, call, arguments));
    for (int attempt = 0; attempt < 2; attempt++) {
      assertThatThrownBy(mark::advance).isInstanceOf(TokenException.class);
    }
    faults.mend();
    assertThat(mark.inspect()).isEmpty();
    mark.advance();
    assertThat(generation()).isEqualTo(3);
  }

  @Test
  void aLateMarkRemovesItsEqualsButNoLaterOne() {
    mark.advance();
    AtomicBoolean overtaken = new AtomicBoolean();
    faults.refuse(
        (call, arguments) -> {
          if (call.equals(Faults.COMMIT) && !overtaken.getAndSet(true)) {
            token.marks().replace(MARK, "1/2/abc", other -> false);
            token.marks().replace(MARK, "1/9/abc", other -> false);
          }
          return false;
        });
    mark.advance();
    assertThat(token.marks().read(MARK)).hasSize(2).contains("1/9/abc").doesNotContain("1/2/abc");
  }

  @Test
  void theStoresNameIsWrittenUntilTheTokenHasTakenItAndThenNoMore() {
    faults.answerWith(CKR_DEVICE_MEMORY);
    faults.refuse((call, arguments) -> makes(NAME, call, arguments));
    mark.advance();
    assertThat(token.marks().read(NAME)).isEmpty();
    faults.mend();
    mark.advance();
    assertThat(token.marks().read(NAME)).containsExactly(store.name());
    int made = faults.count("generateKey");
    mark.advance();
    mark.advance();
    assertThat(faults.count("generateKey")).isEqualTo(made + 2);
  }

  @Test
  void aTokenThatAnotherStoreHasTakenIsNotDisowned() throws Exception {
    TestStore old = bench.database().copy();
    mark.advance();
    write();
    token.marks().replace(MARK, "1/9/abc");
    bench.database().restoreLive(old);
    mark.watch();
    assertThat(store.staleness().orElseThrow()).contains("went back in time");
    assertThat(inToken()).isEqualTo("1/9/abc");
  }

  @Test
  void aRestoreBetweenTheCheckAndTheAdvanceIsNotVouchedFor() throws Exception {
    mark.advance();
    TestStore old = bench.database().copy();
    mark.advance();
    faults.answerWith(CKR_DEVICE_MEMORY);
    faults.refuse((call, arguments) -> makes(MARK, call, arguments));
    assertThatThrownBy(mark::advance).isInstanceOf(TokenException.class);
    faults.refuse(
        (call, arguments) -> {
          if (makes(MARK, call, arguments)) {
            assertThatCode(() -> bench.database().restoreLive(old)).doesNotThrowAnyException();
          }
          return false;
        });
    assertThatThrownBy(mark::advance).hasMessageContaining("was replaced just now");
  }
}
