package org.sdlshsm.keyloader.ceremony;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.audit.Event;
import org.sdlshsm.audit.Operation;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.hsm.token.TransportKey;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Publishes the key that others wrap keys under. */
@Command(
    name = "transport-key",
    description = {
      "Print the token's RSA transport key in PEM, making it on first use.",
      "A sender wraps keys under it, for 'keyloader unwrap'."
    })
public final class TransportKeyCommand extends CliCommand {
  private static final List<Integer> SIZES = List.of(2048, 3072, 4096);
  private static final int USUAL_SIZE = 3072;

  @Option(names = "--bits", paramLabel = "N", description = "2048, 3072 (the default) or 4096.")
  private @Nullable Integer bits;

  @Option(
      names = "--destroy",
      description = "Destroy it, so that what was wrapped under it can never be opened again.")
  private boolean destroy;

  TransportKeyCommand() {}

  @Override
  protected Exit run() throws IOException {
    if (bits != null && (destroy || !SIZES.contains(bits))) {
      throw CommandException.wrongInput(
          destroy ? "--destroy takes no --bits" : "--bits takes 2048, 3072 or 4096");
    }
    try (Site site = openSite()) {
      site.store().requireCurrent();
      if (destroy) {
        say(
            alone(site, () -> destroy(site))
                ? "Destroyed the transport key."
                : "The token has no transport key.");
        return Exit.DONE;
      }
      TransportKey key = alone(site, () -> findOrMake(site));
      for (String line : Transport.pem(key)) {
        print(line);
      }
      out().flush();
      say("Fingerprint (SHA-256): " + Transport.fingerprint(key));
      say(
          "Give the sender that by another channel. With the key saved as transport.pem, they"
              + " run:");
      say("  openssl pkey -pubin -in transport.pem -outform DER | openssl sha256");
      say(
          "  openssl pkeyutl -encrypt -pubin -inkey transport.pem -in key.bin -out key.wrapped "
              + Transport.opensslOptions(key));
    }
    return Exit.DONE;
  }

  private static <T> T alone(Site site, Supplier<T> work) {
    Event attempt = Event.done(Operation.TRANSPORT_KEY, "by command");
    return site.keys()
        .audit()
        .attempting(attempt, () -> site.store().locks().under("transport-key", work));
  }

  private TransportKey findOrMake(Site site) {
    Optional<TransportKey> found = TransportKey.find(site.token(), Transport.LABEL);
    TransportKey key =
        found.orElseGet(
            () ->
                TransportKey.generate(
                    site.token(), Transport.LABEL, bits == null ? USUAL_SIZE : bits));
    int size = key.publicKey().getModulus().bitLength();
    if (bits != null && bits != size) {
      throw CommandException.wrongInput(
          "the transport key exists, with "
              + size
              + " bits; leave --bits out, or --destroy it first");
    }
    audit(
        site,
        (found.isPresent() ? "published" : "made and published")
            + "; RSA-"
            + size
            + ", fingerprint "
            + Transport.fingerprint(key)
            + (key.lacksUnwrapTemplate()
                ? "; the token refuses or ignores its unwrap template"
                : ""));
    if (key.lacksUnwrapTemplate()) {
      warn(
          "the token refuses or ignores the transport key's unwrap template, so a holder of the PIN"
              + " can read any key that is wrapped under it; once the keys are in, run 'keyloader"
              + " transport-key --destroy'");
    }
    return key;
  }

  private static boolean destroy(Site site) {
    // On record first, so that a kill cannot hide it.
    TransportKey.find(site.token(), Transport.LABEL)
        .ifPresent(
            key ->
                audit(
                    site,
                    "about to destroy the one with fingerprint " + Transport.fingerprint(key)));
    boolean existed = TransportKey.destroy(site.token(), Transport.LABEL);
    if (existed) {
      audit(site, "destroyed");
    }
    return existed;
  }

  private static void audit(Site site, String detail) {
    site.keys().audit().record(Event.done(Operation.TRANSPORT_KEY, detail));
  }
}
