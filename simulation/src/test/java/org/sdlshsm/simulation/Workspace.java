package org.sdlshsm.simulation;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.sdlshsm.hsm.token.Modules;
import org.sdlshsm.testing.Folders;
import org.sdlshsm.testing.ScratchFolders;

/**
 * The folder in which missions run, one after another. Each end loads its own copy of SoftHSM2, as
 * on a machine of its own, so one end's token can be replaced while the other's is in use.
 */
final class Workspace implements AutoCloseable {
  private final Path folder;

  Workspace() {
    try {
      folder = ScratchFolders.create();
      for (End end : End.values()) {
        Files.createDirectories(module(end).getParent());
        Files.copy(Modules.find("softhsm2"), module(end));
        makeToken(end);
        Folders.copy(home(end), folder.resolve(end + "-blank"));
        Files.writeString(file(end), StationFiles.of(end, module(end), "station.db"));
        Commands.run(file(end), "keyloader import - --activate", Keys.launchFile()).exited(0);
        Folders.copy(home(end), folder.resolve(end + "-at-launch"));
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  Path mission() {
    return folder.resolve("mission");
  }

  Path home(End end) {
    return mission().resolve(end.toString());
  }

  Path module(End end) {
    return folder.resolve(end + "-module/libsofthsm2.so");
  }

  private Path file(End end) {
    return home(end).resolve("station.yaml");
  }

  private void makeToken(End end) throws IOException {
    Files.createDirectories(home(end));
    Commands.run(file(end), "keyloader init . --generate-pin --label " + end, "").exited(0);
  }

  /** Gives each end its token and store as they were at launch. */
  void reset() {
    Folders.delete(mission());
    Disk.makeFolder(mission().resolve("backups"));
    for (End end : End.values()) {
      Folders.copy(folder.resolve(end + "-at-launch"), home(end));
    }
  }

  /** Gives an end an empty token, and no store. */
  void blank(End end) {
    Folders.delete(home(end));
    Folders.copy(folder.resolve(end + "-blank"), home(end));
  }

  @Override
  public void close() {
    Folders.delete(folder);
  }
}
