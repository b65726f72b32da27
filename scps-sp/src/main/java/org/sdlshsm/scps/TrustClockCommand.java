package org.sdlshsm.scps;

import java.time.Instant;
import java.util.List;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.config.Fields;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.scps.protocol.Entity;
import org.sdlshsm.scps.sa.SaDatabase;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;

/** Lets SAs without explicit IVs send again, after a recovery or a restore. */
@Command(
    name = "trust-clock",
    header = "After a recovery, send under rebuilt IVs again.",
    description =
        "Gives your word that this clock is past every timestamp that the station has sent. If it"
            + " is not, an IV may repeat; if you cannot tell, use new keys.")
final class TrustClockCommand extends SectionCommand {
  @Override
  Exit run(StationConfig config, Fields section, SaDatabase associations) {
    try (Site site = Site.open(config)) {
      List<Integer> ids = Entity.trustClock(site, associations);
      say(
          ids.isEmpty()
              ? "no SA with iv-explicit: false has a key of its own, so nothing changed"
              : "keys " + ids + " may send from " + Instant.now());
    }
    return Exit.DONE;
  }
}
