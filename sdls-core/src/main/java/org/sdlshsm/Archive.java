package org.sdlshsm;

import org.sdlshsm.api.Result;
import org.sdlshsm.engine.ArchiveReader;

/** Reads a link's recordings again, also those made under keys that have since been deactivated. */
public final class Archive {
  private final ArchiveReader reader;

  Archive(ArchiveReader reader) {
    this.reader = reader;
  }

  /** Checks and decrypts a recorded frame. No counter moves, so a replay is not noticed. */
  public Result process(byte[] frame) {
    return reader.read(frame);
  }
}
