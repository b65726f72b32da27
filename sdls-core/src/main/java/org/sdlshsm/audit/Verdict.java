package org.sdlshsm.audit;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What checking the audit log found.
 *
 * @param faults signs that the log was altered
 * @param notes limits to what it proves, which a recovery or a restore explains
 */
public record Verdict(long entries, @Nullable Entry head, List<Remark> faults, List<Remark> notes) {
  public Verdict {
    faults = List.copyOf(faults);
    notes = List.copyOf(notes);
  }

  /** A finding, and the number of the last entry that it concerns. */
  public record Remark(long entry, String text) {}
}
