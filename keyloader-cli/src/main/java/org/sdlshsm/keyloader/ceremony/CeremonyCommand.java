package org.sdlshsm.keyloader.ceremony;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.audit.Event;
import org.sdlshsm.audit.Operation;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.KeyIds;
import org.sdlshsm.cli.Text;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.keyloader.NewKeysCommand;
import org.sdlshsm.keyloader.split.Shape;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.keys.Origin;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Option;

/** A command that brings one key in, and writes a record of it. */
abstract class CeremonyCommand extends NewKeysCommand {
  @Option(names = "--id", required = true, paramLabel = "N", order = 0, description = "The Key ID.")
  private KeyIds id;

  @Option(
      names = "--length",
      paramLabel = "OCTETS",
      order = 20,
      description = "The length that the key must have.")
  private @Nullable Integer length;

  @Option(
      names = "--custodian",
      paramLabel = "NAME",
      order = 30,
      description = "A name for the record. Give one for each turn, in order.")
  private List<String> custodians = new ArrayList<>();

  @Option(
      names = "--witness",
      paramLabel = "NAME",
      order = 31,
      description = "A name for the record. May be repeated.")
  private List<String> witnesses = new ArrayList<>();

  @Option(
      names = "--record",
      paramLabel = "FILE",
      order = 32,
      description = "The printable record, in HTML.%nDefault: a new file beside the station file.")
  private @Nullable Path record;

  /** A key that is in the token, and what became of its record. */
  record Loaded(Key key, Account account, Path record, @Nullable String recordFault) {}

  /** The type that the options ask for. */
  abstract KeyType type();

  /** Refuses wrong options, before the token is opened. */
  abstract void checkOptions();

  /** Gets the key, and passes it to {@link #load}. */
  abstract Loaded perform(Target target) throws IOException;

  @Override
  protected final Exit run() throws IOException {
    if (id.list().size() > 1) {
      throw CommandException.wrongInput("a ceremony loads one key; give --id a single number");
    }
    checkOptions();
    RecordFile.requireWritable(record, configFile());
    Loaded loaded;
    try (Site site = openSite()) {
      Event attempt = Event.done(Operation.LOAD, "by ceremony").about(id.list());
      loaded = site.keys().audit().attempting(attempt, () -> performOn(site));
    }
    Account account = loaded.account();
    account.pieces().forEach(piece -> say("Check value of " + piece.name() + ": " + piece.kcv()));
    say("Route: " + account.how() + ". " + account.exposure());
    if (account.check().equals(Account.UNCHECKED)) {
      warn("the key " + account.check() + "; compare its kcv with the one on its forms");
    } else {
      say("The key " + account.check() + ".");
    }
    announce(loaded.key());
    if (loaded.recordFault() != null) {
      throw new CommandException(
          Exit.FAULT,
          loaded.key()
              + " is loaded, but its record "
              + loaded.record()
              + " could not be written: "
              + loaded.recordFault()
              + "; write one by hand from the lines above");
    }
    say("Print and sign the record: " + loaded.record());
    return Exit.DONE;
  }

  private Loaded performOn(Site site) {
    try {
      return perform(Target.of(site, id.list().get(0), type(), length));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  void announce(Key key) throws IOException {
    report("Loaded", List.of(key));
  }

  final List<String> custodians() {
    return custodians.stream().map(Text::withoutKeys).toList();
  }

  final void requireCustodians(int turns) {
    if (!custodians.isEmpty() && custodians.size() != turns) {
      throw CommandException.wrongInput(
          "there are "
              + turns
              + " turns, but "
              + Text.count(custodians.size(), "name")
              + "; give --custodian for each turn, or for none");
    }
  }

  /** Goes on record before any piece is in memory, so that a ceremony that is cut off shows too. */
  final void auditClearPieces(Assembly assembly, String verb) {
    String names = custodians.isEmpty() ? "" : "; custodians: " + String.join(", ", custodians());
    String detail =
        "a ceremony begins, in which "
            + Text.count(assembly.count(), assembly.noun())
            + " are "
            + verb
            + names;
    assembly
        .target
        .site()
        .keys()
        .audit()
        .record(Event.done(Operation.CLEAR_ON_HOST, detail).about(id.list()));
  }

  /** Refuses a key that is no secret, or that one custodian knows. */
  static void requireSound(Candidate key, List<Piece> pieces) {
    if (key.shape().showsZeros(key.kcv())) {
      throw new RefusedException(
          "the key, or half of it, is all zeros; make a new one with 'keyloader make'. Nothing was"
              + " loaded");
    }
    for (Piece piece : pieces) {
      if (Shape.overlap(key.kcv(), piece.kcv())) {
        throw new RefusedException(
            "the others cancel out, so "
                + piece.name()
                + " alone gives the key away; make a new one with 'keyloader make'. Nothing was"
                + " loaded");
      }
    }
  }

  /** Stores the key, and writes its record. */
  final Loaded load(Target target, Candidate candidate, Account account) {
    requireSound(candidate, account.pieces());
    Site site = target.site();
    // Any clear pieces are on record already.
    Origin origin = Origin.sealed(account.how() + "; it " + account.check());
    Key key = site.keys().install(List.of(candidate.newKey()), firstState(), origin).get(0);
    Path file = record != null ? record : RecordFile.usual(configFile(), key);
    try {
      RecordFile.write(
          file,
          new CeremonyRecord(site, key, candidate.shape(), account).html(custodians(), witnesses));
      return new Loaded(key, account, file, null);
    } catch (IOException e) {
      return new Loaded(key, account, file, CommandException.reason(e));
    } catch (TokenException | StoreException e) {
      return new Loaded(key, account, file, String.valueOf(e.getMessage()));
    }
  }
}
