package org.sdlshsm.benchmarks;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.sdlshsm.testing.TestPostgres;

/** A throwaway PostgreSQL on this machine's disk, perhaps with a synchronous standby beside it. */
final class Cluster implements AutoCloseable {
  private final TestPostgres primary;
  private final List<TestPostgres> standbys = new ArrayList<>();

  Cluster(boolean replicated) throws IOException {
    primary = TestPostgres.create(folder());
    if (replicated) {
      standbys.add(primary.standby(folder()));
      primary.set("synchronous_standby_names", "standby");
    }
  }

  /** Unlike the checkout, the server's user can reach it; unlike /tmp, it is not in memory. */
  private static Path folder() throws IOException {
    return Files.createTempDirectory(Path.of("/var/tmp"), "sdls-bench");
  }

  /** A new store, for a station file. */
  String store() {
    return primary.url(primary.newSchema()) + "&password=" + TestPostgres.PASSWORD;
  }

  @Override
  public void close() {
    standbys.forEach(TestPostgres::close);
    primary.close();
  }
}
