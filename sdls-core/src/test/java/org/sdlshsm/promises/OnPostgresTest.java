package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.sdlshsm.TestStore;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.site.Site;

/** The promises' tests that concern the store, once more on PostgreSQL. */
class OnPostgresTest {
  @Nested
  class Ivs extends IvTest {
    @Override
    TestStore.Kind storeKind() {
      return TestStore.Kind.POSTGRES;
    }
  }

  @Nested
  @Tag("long")
  class Windows extends WindowTest {
    @Override
    TestStore.Kind storeKind() {
      return TestStore.Kind.POSTGRES;
    }
  }

  @Nested
  class Replays extends ReplayTest {
    @Override
    TestStore.Kind storeKind() {
      return TestStore.Kind.POSTGRES;
    }
  }

  @Nested
  class Owners extends OwnershipTest {
    @Override
    TestStore.Kind storeKind() {
      return TestStore.Kind.POSTGRES;
    }
  }

  @Nested
  class Rollbacks extends RollbackTest {
    @Override
    TestStore.Kind storeKind() {
      return TestStore.Kind.POSTGRES;
    }
  }

  @Nested
  class StaleStores extends StaleStoreTest {
    @Override
    TestStore.Kind storeKind() {
      return TestStore.Kind.POSTGRES;
    }

    @Test
    void aDestructionThatNoStandbyConfirmedLeavesTheKeyInTheToken() throws Exception {
      Site site = faults.site(bench);
      site.keys().deactivate(List.of(128));
      TestStore standby = bench.database().copy();
      faults.loseAnswer((call, arguments) -> call.equals(Faults.COMMIT));
      assertThatThrownBy(() -> site.keys().destroy(List.of(128)))
          .isInstanceOf(StoreException.class);
      site.keys().finishInterruptedChange();
      faults.crash(site);
      bench.database().restore(standby);
      try (Site promoted = faults.site(bench)) {
        assertThat(promoted.keys().find(128).map(Key::state)).contains(KeyState.DEACTIVATED);
        Sweep.assertAgreement(promoted);
      }
    }

    /** To another name for the same server. */
    @Override
    TestStore move() {
      TestStore.OnServer store = (TestStore.OnServer) bench.database();
      return new TestStore.OnServer(
          store.server(), store.schema() + "&ApplicationName=moved", store.password());
    }
  }

  @Nested
  @Tag("long")
  class Sharing extends SharingTest {
    @Override
    TestStore.Kind storeKind() {
      return TestStore.Kind.POSTGRES;
    }

    @Override
    void breakTheLocks(Site site) {
      site.store().read(tx -> tx.list("SELECT pg_advisory_unlock_all()", row -> true));
    }
  }

  @Nested
  @Tag("long")
  class Archives extends ArchiveTest {
    @Override
    TestStore.Kind storeKind() {
      return TestStore.Kind.POSTGRES;
    }
  }

  @Nested
  @Tag("long")
  class AllOrNothing extends AllOrNothingTest {
    @Override
    TestStore.Kind storeKind() {
      return TestStore.Kind.POSTGRES;
    }
  }

  @Nested
  @Tag("long")
  class Kills extends KillTest {
    @Override
    TestStore.Kind storeKind() {
      return TestStore.Kind.POSTGRES;
    }
  }
}
