package org.sdlshsm.ep;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.sdlshsm.Bench;
import org.sdlshsm.TestStore;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.ep.pdu.Group;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.store.Store;
import org.sdlshsm.store.Transaction;
import org.sdlshsm.testing.TokenKind;

/** Every form of sentence that version 1 kept in {@code awaited}, as the release wrote them. */
class DirectiveUpgradeTest {
  @TempDir Path folder;

  private Bench released(TestStore.Kind kind, String more) throws IOException, SQLException {
    Bench bench = Bench.create(TokenKind.SOFTHSM, folder, kind).configure("");
    String script =
        resource("/org/sdlshsm/store/schema-1.sql")
            + resource("directives-1.sql")
            + more
            + "UPDATE sdls_schema SET version = 1";
    if (kind == TestStore.Kind.POSTGRES) {
      bench.database().sql(script.replace("INTEGER", "BIGINT"));
    } else {
      for (String statement : script.split(";", -1)) {
        bench.database().sql(statement);
      }
    }
    return bench;
  }

  private static String resource(String name) throws IOException {
    try (InputStream in = DirectiveUpgradeTest.class.getResourceAsStream(name)) {
      return new String(in.readAllBytes(), StandardCharsets.UTF_8).replaceAll("--.*", "");
    }
  }

  private static Store open(Bench bench) {
    return Store.open(bench.config().store(), Runnable::run);
  }

  @ParameterizedTest
  @EnumSource(TestStore.Kind.class)
  void everySentenceBecomesATypedRow(TestStore.Kind kind) throws IOException, SQLException {
    try (Store store = open(released(kind, ""))) {
      List<Outbox.Directive> all = store.read(Outbox::all);
      assertThat(all.stream().map(directive -> directive.pdu().procedure()).distinct())
          .containsExactlyInAnyOrder(Procedure.values());
      assertThat(all)
          .filteredOn(Outbox.Directive::confirmed)
          .map(Outbox.Directive::number)
          .containsExactly(2L, 3L);
      assertThat(store.read(Outbox::unconfirmed)).hasSize(all.size() - 2);
      assertThat(store.read(EffectTable::pending))
          .map(effect -> effect.number() + " " + effect.subject())
          .containsExactly(
              "1 key 132",
              "5 SA 2 of the return link",
              "6 SA 2 of the return link",
              "7 key 129",
              "8 key 129",
              "9 key 129",
              "10 SA 4 of the return link",
              "11 SA 300 of the forward link",
              "12 SA 3 of the forward link",
              "13 SA 3 of the forward link",
              "14 SA 3 of the forward link",
              "15 SA 3 of the forward link",
              "26 the Recipient");
      store.read(DirectiveUpgradeTest::checkQueries);
      store.read(DirectiveUpgradeTest::checkRules);
    }
  }

  private static boolean checkQueries(Transaction tx) {
    int[][] numberTagAndId = {
      {4, 0x04, 130}, {4, 0x04, 131}, {16, 0x1f, 3}, {17, 0x2f, 2}, {18, 0x10, 3}, {19, 0x20, 2},
      {20, 0x07, 0}, {21, 0x31, 0}, {22, 0x32, 0}, {23, 0x33, 0}, {24, 0x34, 0}, {25, 0x35, 0}
    };
    for (int[] row : numberTagAndId) {
      assertThat(OpenQuery.find(tx, row[1], row[2]))
          .map(OpenQuery::number)
          .containsExactly((long) row[0]);
    }
    return true;
  }

  private static boolean checkRules(Transaction tx) {
    assertThat(EffectTable.of(tx, 2))
        .as("closed by version 1")
        .isNotEmpty()
        .noneMatch(Effect::wasConfirmed);
    assertThat(known(tx, Subject.key(132))).isEqualTo(ReportedState.ABSENT);
    assertThat(known(tx, Subject.key(129))).as("a reused ID").isNull();
    assertThat(EffectTable.on(tx, Subject.key(130)))
        .as("closed directives, which may supersede others")
        .map(Effect::procedure)
        .containsExactly(Procedure.OTAR, Procedure.KEY_ACTIVATION);
    assertThat(
            OneDirection.mayStillSend(
                EffectTable.on(tx, Subject.sa(Group.RETURN, 2)),
                EffectTable.on(tx, Subject.key(129))))
        .isTrue();
    return true;
  }

  private static ReportedState known(Transaction tx, Subject subject) {
    return EffectTable.presumed(tx, subject);
  }

  @Test
  void aStoreThatWasOnceRecoveredPresumesNothingOfTheRecipient() throws IOException, SQLException {
    String doubt =
        "INSERT INTO key_material (fingerprint, usage, in_doubt) VALUES ('f', 'aes', 1);";
    try (Store store = open(released(TestStore.Kind.SQLITE, doubt))) {
      assertThat(store.<Boolean>read(tx -> known(tx, Subject.key(132)) == null)).isTrue();
    }
  }

  @ParameterizedTest
  @CsvSource({"SQLITE, rekey", "SQLITE, start", "POSTGRES, rekey", "POSTGRES, start"})
  void aRotationKeepsWhatItHadSeenOfItsSpare(TestStore.Kind kind, String step)
      throws IOException, SQLException {
    String rows =
        """
        INSERT INTO sa VALUES (1, 1, 'up', 'send', 42, 3, 'aes-cmac', 0, 0, 4, 0, 16, 'default', 0,
          'counter', 'keyed', 130, 'f', NULL, NULL, '', 'max', '', '', '', 0, 6);
        INSERT INTO rotation VALUES ('up', 1, 3, '128', '130', 1, '0', 0, 0, '%s');
        DELETE FROM awaited WHERE directive = %d;
        """
            .formatted(step, step.equals("start") ? 12 : 0);
    try (Store store = open(released(kind, rows))) {
      assertThat(store.read(tx -> Outbox.confirmedRekey(tx, Group.FORWARD, 3)).isPresent())
          .isEqualTo(step.equals("start"));
      assertThat(
              store.<Boolean>read(
                  tx ->
                      EffectTable.known(tx, Subject.sa(Group.FORWARD, 3)) == ReportedState.UNKEYED))
          .isEqualTo(step.equals("rekey"));
    }
  }

  @Test
  void aDamagedDirectiveStopsTheUpgrade() throws IOException, SQLException {
    Bench bench =
        released(TestStore.Kind.SQLITE, "UPDATE directive SET pdu = '1e' WHERE number = 5;");
    assertThatThrownBy(() -> open(bench)).isInstanceOf(StoreException.class);
    bench.database().sql("UPDATE directive SET pdu = '2e00100002' WHERE number = 5");
    try (Store store = open(bench)) {
      assertThat(store.read(EffectTable::pending)).hasSize(13);
    }
  }
}
