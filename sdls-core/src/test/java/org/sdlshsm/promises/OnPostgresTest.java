package org.sdlshsm.promises;

import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;
import org.sdlshsm.TestStore;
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
  class StaleStores extends StaleStoreTest {
    @Override
    TestStore.Kind storeKind() {
      return TestStore.Kind.POSTGRES;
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
