package org.sdlshsm.keyloader.audit;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.audit.AuditTable;
import org.sdlshsm.audit.Entry;
import org.sdlshsm.audit.Verdict;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.Text;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "verify",
    description = {
      "Check the audit log against the token.",
      "Exits with 1 if an entry was changed, removed or cut off."
    })
final class VerifyCommand extends CliCommand {
  private static final int MOST_SHOWN = 20;

  @Option(
      names = "--expect",
      paramLabel = "HASH",
      description = "Also require the entry with this hash, from an earlier check or a record.")
  private @Nullable String expected;

  @Option(
      names = "--from",
      paramLabel = "N",
      description = "Only warn of faults before entry N, once they have been looked into.")
  private long from = Long.MIN_VALUE;

  @Override
  protected Exit run() throws IOException {
    String hash =
        expected == null ? null : expected.replaceAll("[\\s-]", "").toLowerCase(Locale.ROOT);
    if (hash != null && !hash.matches("\\p{XDigit}{16,64}")) {
      throw CommandException.wrongInput(
          "--expect takes an entry's hash, or at least its first 16 hex digits");
    }
    try (Site site = openSite()) {
      Verdict verdict = site.keys().audit().verify();
      verdict.notes().forEach(note -> warn(note.text()));
      site.store()
          .staleness()
          .ifPresent(why -> warn("the store is stale, as a restored one is: " + why));
      verdict.faults().stream()
          .filter(fault -> fault.entry() < from)
          .limit(MOST_SHOWN)
          .forEach(fault -> warn(fault.text()));
      List<String> faults = new ArrayList<>();
      verdict.faults().stream()
          .filter(fault -> fault.entry() >= from)
          .forEach(fault -> faults.add(fault.text()));
      if (hash != null && !holds(site, hash)) {
        faults.add("no entry has the hash that --expect gives");
      }
      return faults.isEmpty() ? pass(verdict) : fail(faults);
    }
  }

  private static boolean holds(Site site, String hash) {
    AtomicBoolean found = new AtomicBoolean();
    AuditTable.forEach(site.store(), entry -> found.compareAndSet(false, entry.answersTo(hash)));
    return found.get();
  }

  private Exit pass(Verdict verdict) throws IOException {
    Entry head = verdict.head();
    if (head == null) {
      print("The audit log is empty.");
    } else {
      print(
          "The audit log is intact"
              + (verdict.faults().isEmpty() ? "" : " from entry " + from)
              + ". Its last entry is "
              + head.number()
              + ", with hash "
              + head.hash());
    }
    return Exit.DONE;
  }

  private Exit fail(List<String> faults) throws IOException {
    for (String fault : faults.subList(0, Math.min(faults.size(), MOST_SHOWN))) {
      print(fault);
    }
    out().flush();
    throw new CommandException(
        Exit.REJECTED,
        "the audit log is not intact ("
            + Text.count(faults.size(), "fault")
            + "); keep a copy of the store, and compare the log with your backups and ceremony"
            + " records");
  }
}
