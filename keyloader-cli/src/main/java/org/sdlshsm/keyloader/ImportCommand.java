package org.sdlshsm.keyloader;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.audit.Event;
import org.sdlshsm.audit.Operation;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.KeyIds;
import org.sdlshsm.cli.Text;
import org.sdlshsm.keyloader.keyfile.BareKey;
import org.sdlshsm.keyloader.keyfile.KeyFile;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "import",
    description = {
      "Load clear test or legacy keys from a file, all or none.",
      "FILE is CSV with the columns id, type (master, aes or hmac), key (hex) and optionally kcv."
          + " With --id it is one bare key, such as a Yamcs key file."
    })
final class ImportCommand extends NewKeysCommand {
  @Parameters(paramLabel = "FILE", description = "The file, or - for standard input.")
  private Path file;

  @Option(names = "--id", paramLabel = "N", description = "The Key ID of a bare key.")
  private @Nullable KeyIds id;

  @Option(names = "--type", paramLabel = "TYPE", description = "Its type. Default: aes.")
  private @Nullable KeyType type;

  @Option(
      names = "--format",
      paramLabel = "FORM",
      description = "Its form, raw or hex, where the content leaves doubt.")
  private @Nullable BareKey form;

  @Option(names = "--kcv", paramLabel = "HEX", description = "The check value that it must have.")
  private @Nullable String kcv;

  @Override
  protected Exit run() throws IOException {
    if (id == null && (type != null || form != null || kcv != null)) {
      throw CommandException.wrongInput(
          "--type, --format and --kcv describe a bare key; add --id, or leave them out for CSV");
    }
    if (id != null && id.list().size() > 1) {
      throw CommandException.wrongInput("a bare key has one Key ID; give --id a single number");
    }
    try (Site site = openSite()) {
      // No key is read unless the audit log can say so.
      site.store().requireCurrent();
      Event reading = Event.done(Operation.CLEAR_ON_HOST, "reading keys to import");
      try (KeyFile keys = site.keys().audit().attempting(reading, this::read)) {
        keys.warnings().forEach(warning -> warn(name() + ": " + warning));
        report("Imported", site.keys().importKeys(keys.keys(), firstState()));
      }
    }
    if (!file.equals(STANDARD_STREAM) && Files.isRegularFile(file)) {
      say(file + " still holds clear keys: remove it, or keep it safe.");
    }
    return Exit.DONE;
  }

  private KeyFile read() {
    if (file.equals(STANDARD_STREAM) && shell().inIsTerminal()) {
      throw CommandException.wrongInput(
          "keys typed here would show on the screen; name a file, or pipe one in");
    }
    try (InputStream in =
        file.equals(STANDARD_STREAM) ? shell().in() : Files.newInputStream(file)) {
      return id == null
          ? KeyFile.list(name(), in)
          : KeyFile.bare(
              name(), in, id.list().get(0), type == null ? KeyType.AES : type, form, kcv);
    } catch (IOException e) {
      // The key itself is an easy thing to give in place of its file.
      throw CommandException.wrongInput(
          "cannot read " + Text.withoutKeys(name()) + ": " + CommandException.reason(e));
    }
  }

  private String name() {
    return file.equals(STANDARD_STREAM) ? "standard input" : file.toString();
  }
}
