package org.sdlshsm.operator.ep;

import java.io.IOException;
import java.math.BigInteger;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.JsonOption;
import org.sdlshsm.cli.Table;
import org.sdlshsm.ep.SecurityLog;
import org.sdlshsm.ep.SecurityMonitor;
import org.sdlshsm.ep.pdu.FrameSecurityReport;
import org.sdlshsm.ep.pdu.LogEvent;
import org.sdlshsm.frame.Names;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Commands about this station's own records, which send nothing. */
final class LocalCommands {
  private LocalCommands() {}

  @Command(name = "log", header = "Show this station's own security log.")
  static final class Log extends CliCommand {
    @Mixin JsonOption format;

    @Override
    protected Exit run() throws IOException {
      try (Site site = openSite()) {
        Table table = new Table("time", "event", "count", "detail");
        for (SecurityLog.Entry entry : site.store().read(SecurityLog::entries)) {
          boolean frames = entry.kind() == LogEvent.Kind.FRAMES;
          table.row(
              entry.time(),
              frames ? "frames-refused" : Names.of(entry.kind()),
              entry.count(),
              frames
                  ? LogEvent.CAUSES.get(entry.code())
                      + " on link '"
                      + entry.detail()
                      + "', the last with SPI "
                      + entry.subject()
                  : entry.detail());
        }
        print(table, format);
      }
      return Exit.DONE;
    }
  }

  @Command(
      name = "report",
      header = "Show the Frame Security Report.",
      description =
          "At the Recipient, the report as it stands. At the Initiator, the last one in the"
              + " telemetry; anyone can forge that, so ask for the log before you act.")
  static final class Report extends CliCommand {
    @Override
    protected Exit run() throws IOException {
      try (Site site = openSite()) {
        SecurityMonitor monitor = site.ep().monitor();
        monitor.flush();
        print(
            monitor.report().equals(FrameSecurityReport.EMPTY)
                ? "Frame Security Report: no alarm, and no frame reported"
                : monitor.report().describe());
      }
      return Exit.DONE;
    }
  }

  @Command(
      name = "otar-counter",
      header = "As the Recipient, set a master key's last OTAR counter.",
      description =
          "After 'sdls recover' a key-wrap master key takes no OTAR until this is done. The"
              + " Initiator counts in microseconds since 1970, so the present time is beyond"
              + " doubt, unless its clock is ahead or it has used --counter.")
  static final class OtarCounter extends CliCommand {
    @Option(names = "--master", required = true, paramLabel = "ID", description = "The master key.")
    int master;

    @Option(
        names = "--last",
        required = true,
        paramLabel = "HEX",
        converter = Hex.class,
        description = "Only a command with a higher counter will be accepted.")
    BigInteger last;

    @Override
    protected Exit run() {
      try (Site site = openSite()) {
        site.ep().rekeying().setCounter(master, last);
      }
      say("Master key " + master + " takes only OTAR counters above " + last.toString(16) + ".");
      return Exit.DONE;
    }
  }
}
