package org.sdlshsm.keyloader.tls;

import java.io.IOException;
import java.security.KeyPair;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.function.Supplier;
import javax.security.auth.x500.X500Principal;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.audit.Event;
import org.sdlshsm.audit.Operation;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.hsm.token.TlsKey;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Makes the gateway's TLS key, and asks for its certificate. */
@Command(
    name = "tls-key",
    description = {
      "Print a certificate request for the gateway's TLS key, making it on first use.",
      "The key is ECDSA P-256, and never leaves the token."
    })
public final class TlsKeyCommand extends CliCommand {
  private static final int MOST_DAYS = 3650;

  @Option(
      names = "--host",
      paramLabel = "NAME",
      description = "A name or address by which peers reach the gateway. May be repeated.")
  private List<String> hosts = List.of();

  @Option(
      names = "--subject",
      paramLabel = "DN",
      description = "As in 'CN=gateway, O=Example'. Default: the first host as the common name.")
  private @Nullable String subject;

  @Option(
      names = "--self-signed",
      paramLabel = "DAYS",
      description = "Print a certificate instead, for peers that will trust it directly.")
  private @Nullable Integer days;

  @Option(
      names = "--name",
      paramLabel = "NAME",
      description = "Which key, as gateway.tls.key has it. Default: gateway.")
  private String name = TlsKey.USUAL_NAME;

  @Option(names = "--destroy", description = "Destroy the key, which ends its certificates' use.")
  private boolean destroy;

  TlsKeyCommand() {}

  @Override
  protected Exit run() throws IOException {
    requireSense();
    Certificates wanted = destroy ? null : new Certificates(principal(), hosts);
    try (Site site = openSite();
        TlsKey key = new TlsKey(site.token(), name)) {
      site.store().requireCurrent();
      if (wanted == null) {
        boolean existed = alone(site, () -> destroy(site, key));
        say(existed ? "Destroyed the TLS key." : "The token has no such TLS key.");
        return Exit.DONE;
      }
      KeyPair pair = alone(site, () -> findOrMake(site, key));
      String kind = days == null ? "CERTIFICATE REQUEST" : "CERTIFICATE";
      byte[] der =
          days == null ? wanted.request(pair) : wanted.selfSigned(pair, Duration.ofDays(days));
      audit(
          site, "signed a " + kind.toLowerCase(Locale.ROOT) + " for " + principal() + " " + hosts);
      for (String line : Pem.lines(kind, der)) {
        print(line);
      }
      out().flush();
      say("Fingerprint of the public key (SHA-256): " + Pem.fingerprint(pair.getPublic()));
    }
    return Exit.DONE;
  }

  private void requireSense() {
    if (!TlsKey.NAME.matcher(name).matches()) {
      throw CommandException.wrongInput("--name takes up to 40 small letters, digits and hyphens");
    }
    if (destroy && (days != null || subject != null || !hosts.isEmpty())) {
      throw CommandException.wrongInput("--destroy takes only --name");
    }
    if (days != null && (days < 1 || days > MOST_DAYS)) {
      throw CommandException.wrongInput("--self-signed takes 1 to " + MOST_DAYS + " days");
    }
    for (String host : hosts) {
      if (!Certificates.isHost(host)) {
        throw CommandException.wrongInput(
            "--host '" + host + "' is not a DNS name or an IP address; leave out scheme and port");
      }
    }
  }

  private X500Principal principal() {
    if (subject == null && hosts.isEmpty()) {
      throw CommandException.wrongInput(
          "say whom the certificate is for, as in --host gateway.example.org");
    }
    try {
      X500Principal principal = new X500Principal(subject != null ? subject : "CN=" + hosts.get(0));
      if (!principal.getName().isEmpty()) {
        return principal;
      }
    } catch (IllegalArgumentException e) {
      // The same advice serves.
    }
    throw CommandException.wrongInput(
        "--subject is not a distinguished name; write it as 'CN=gateway, O=Example'");
  }

  private <T> T alone(Site site, Supplier<T> work) {
    return site.keys()
        .audit()
        .attempting(event("by command"), () -> site.store().locks().under("tls-key", work));
  }

  private KeyPair findOrMake(Site site, TlsKey key) {
    if (!key.exists()) {
      // On record first, so that a kill cannot hide it.
      audit(site, "about to be made");
      key.generate(
          new Certificates(new X500Principal("CN=sdls-tls-" + name), List.of())::placeholder);
      audit(site, "made; P-256, fingerprint " + Pem.fingerprint(key.pair().getPublic()));
    }
    return key.pair();
  }

  private boolean destroy(Site site, TlsKey key) {
    boolean existed = key.exists();
    if (existed) {
      audit(site, "about to be destroyed");
    }
    key.destroy();
    if (existed) {
      audit(site, "destroyed");
    }
    return existed;
  }

  private void audit(Site site, String detail) {
    site.keys().audit().record(event(detail));
  }

  private Event event(String detail) {
    return Event.done(Operation.TLS_KEY, "'" + name + "': " + detail);
  }
}
