package org.sdlshsm.operator.ep;

import org.sdlshsm.cli.CommandGroup;
import picocli.CommandLine.Command;

/** The group of Extended Procedures commands. */
@Command(
    name = "ep",
    header = "Manage a spacecraft's keys and SAs with the Extended Procedures.",
    description = {
      "At the Initiator, each directive changes this end, is kept, and is printed as a line of hex."
          + " 'execute' carries it out at the Recipient, and 'reply' reads the answer. Nothing is"
          + " acknowledged, so finish with 'reconcile'.",
      ""
    },
    subcommands = {
      KeyCommands.Upload.class,
      KeyCommands.Activate.class,
      KeyCommands.Deactivate.class,
      KeyCommands.Destroy.class,
      KeyCommands.Verify.class,
      KeyCommands.Inventory.class,
      CreateSaCommand.class,
      SaCommands.Rekey.class,
      SaCommands.Start.class,
      SaCommands.Stop.class,
      SaCommands.Expire.class,
      SaCommands.Delete.class,
      SaCommands.SetArsn.class,
      SaCommands.SetWindow.class,
      SaCommands.ReadArsn.class,
      SaCommands.Status.class,
      MonitorCommands.Ping.class,
      MonitorCommands.LogStatus.class,
      MonitorCommands.DumpLog.class,
      MonitorCommands.EraseLog.class,
      MonitorCommands.Test.class,
      MonitorCommands.ResetAlarm.class,
      ReplyCommand.class,
      ReconcileCommand.class,
      OutboxCommands.Pending.class,
      OutboxCommands.Resend.class,
      OutboxCommands.Confirm.class,
      ExecuteCommand.class,
      LocalCommands.OtarCounter.class,
      ExplainCommand.class,
      LocalCommands.Log.class,
      LocalCommands.Report.class
    })
public final class EpCommand extends CommandGroup {
  EpCommand() {}
}
