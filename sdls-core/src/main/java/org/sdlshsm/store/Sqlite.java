package org.sdlshsm.store;

import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.sql.Connection;
import java.sql.SQLException;
import org.sdlshsm.api.StoreException;
import org.sqlite.SQLiteConfig;
import org.sqlite.SQLiteErrorCode;
import org.sqlite.SQLiteException;

/** Opens a SQLite file so that a commit survives power loss, and explains its faults. */
final class Sqlite {
  private static final int BUSY_MILLIS = 30_000;

  private Sqlite() {}

  /** The file's real path, so that all its names share one set of locks. Creates it if need be. */
  static Path create(Path file) {
    try {
      if (!Files.exists(file)) {
        Files.createFile(
            file,
            PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
      }
      return file.toRealPath();
    } catch (FileAlreadyExistsException e) {
      if (Files.exists(file)) {
        return create(file);
      }
      throw new StoreException(
          "the store " + file + " is a link to nothing; mend the link, or correct store", e);
    } catch (IOException e) {
      throw new StoreException(
          "cannot create the store " + file + "; check that its folder exists and is writable", e);
    }
  }

  static Connection connect(Path file) throws SQLException {
    SQLiteConfig config = new SQLiteConfig();
    config.setBusyTimeout(BUSY_MILLIS);
    config.setJournalMode(SQLiteConfig.JournalMode.WAL);
    config.setSynchronous(SQLiteConfig.SynchronousMode.FULL);
    // On macOS plain fsync leaves data in the drive's cache.
    config.enableFullSync(true);
    config.setGetGeneratedKeys(false);
    return config.createConnection("jdbc:sqlite:" + file.toUri());
  }

  static StoreException explain(Path file, Exception cause) {
    SQLiteErrorCode code =
        cause instanceof SQLiteException e
            ? SQLiteErrorCode.getErrorCode(e.getResultCode().code & 0xff)
            : SQLiteErrorCode.UNKNOWN_ERROR;
    String problem =
        switch (code) {
          case SQLITE_FULL -> "cannot grow; free some disk space";
          case SQLITE_READONLY, SQLITE_CANTOPEN, SQLITE_PERM ->
              "cannot be written; give this user write access to the file and its folder";
          case SQLITE_BUSY, SQLITE_LOCKED ->
              "is locked by another program; stop that one, or try again";
          case SQLITE_IOERR ->
              "met an I/O error (" + cause.getMessage() + "); check the disk and its free space";
          default ->
              "is damaged or is not a store ("
                  + cause.getMessage()
                  + "); restore a copy or move it aside, then run 'sdls recover'";
        };
    return new StoreException("the store " + file + " " + problem, cause);
  }
}
