package org.sdlshsm.audit;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.store.Store;

/** One pass over the audit log. */
final class Verifier {
  private final Store store;
  private final @Nullable AuditKey key;
  private final Anchor anchor;
  private final List<Verdict.Remark> faults = new ArrayList<>();
  private final List<Verdict.Remark> notes = new ArrayList<>();
  private long count;
  private @Nullable Entry last;
  private boolean anyOwn;

  /** The first of a run of entries that name another audit key than this token's. */
  private @Nullable Entry firstForeign;

  Verifier(Store store, @Nullable AuditKey key, Anchor anchor) {
    this.store = store;
    this.key = key;
    this.anchor = anchor;
  }

  Verdict run() {
    AuditTable.forEach(store, this::check);
    long end = last == null ? 0 : last.number();
    endForeignRun(false);
    if (!store.read(tx -> AuditTable.accountsFor(tx, anchor))) {
      fault(
          anchor.number(),
          end < anchor.number()
              ? "the log is cut off: the token vouches for "
                  + span(end + 1, anchor.number())
                  + " too"
              : "entry " + anchor.number() + " is not the one that the token vouches for");
    }
    return new Verdict(count, last, faults, notes);
  }

  private void check(Entry entry) {
    checkLink(entry);
    long number = entry.number();
    if (!entry.matchesItsHash()) {
      fault(number, "entry " + number + " was changed: it does not match its hash");
    } else if (key == null || !key.name().equals(entry.signer())) {
      firstForeign = firstForeign == null ? entry : firstForeign;
      repeatFinding(entry);
    } else if (key.signed(entry)) {
      // A recovery checks nothing, so it answers only for a log that came from another token whole.
      endForeignRun(
          entry.content().isDone()
              && (entry.content().is(Operation.RESTORE)
                  || (entry.content().is(Operation.RECOVER) && !anyOwn)));
      anyOwn = true;
      repeatFinding(entry);
    } else {
      fault(number, "entry " + number + " was changed or forged: it fails its MAC");
    }
    last = entry;
    count++;
  }

  private void checkLink(Entry entry) {
    if (entry.previous().equals(last == null ? Entry.START : last.hash())) {
      return;
    }
    long expected = last == null ? 1 : last.number() + 1;
    fault(
        entry.number(),
        entry.number() > expected
            ? "the log lacks " + span(expected, entry.number() - 1) + ": removed"
            : "entry " + entry.number() + " does not follow from the one before it");
  }

  private void repeatFinding(Entry entry) {
    Entry.Content content = entry.content();
    String text = "entry " + entry.number() + ", of " + content.time() + ": " + content.detail();
    if (content.is(Operation.LOG_FAULT)) {
      fault(entry.number(), text);
    } else if (content.is(Operation.LOG_GAP)) {
      notes.add(new Verdict.Remark(entry.number(), text));
    }
  }

  private void endForeignRun(boolean takenOver) {
    if (firstForeign == null || last == null) {
      return;
    }
    String run =
        "this token's audit key did not sign " + span(firstForeign.number(), last.number());
    if (takenOver) {
      notes.add(
          new Verdict.Remark(
              last.number(),
              run + "; the next entry took them over, and they are unchanged since"));
    } else {
      fault(last.number(), run + ", and no restore or recovery took them over");
    }
    firstForeign = null;
  }

  private void fault(long entry, String text) {
    faults.add(new Verdict.Remark(entry, text));
  }

  private static String span(long first, long last) {
    return first == last ? "entry " + first : "entries " + first + " to " + last;
  }
}
