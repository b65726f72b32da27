package org.sdlshsm.operator.ep;

import java.util.List;
import org.sdlshsm.ep.EpContext;
import org.sdlshsm.ep.Initiator;
import org.sdlshsm.ep.Outbox;
import org.sdlshsm.ep.pdu.Command.Monitor;
import org.sdlshsm.ep.pdu.Procedure;
import picocli.CommandLine.Command;

/** The monitoring and control directives. */
final class MonitorCommands {
  private MonitorCommands() {}

  abstract static class Plain extends DirectiveCommand {
    private final Procedure procedure;

    Plain(Procedure procedure) {
      this.procedure = procedure;
    }

    @Override
    final List<Outbox.Directive> issue(Initiator initiator, EpContext ep) {
      return List.of(initiator.issue(new Monitor(procedure)));
    }
  }

  @Command(name = "ping", header = "Ask whether the Recipient's security function is alive.")
  static final class Ping extends Plain {
    Ping() {
      super(Procedure.PING);
    }
  }

  @Command(name = "log-status", header = "Ask how full the Recipient's security log is.")
  static final class LogStatus extends Plain {
    LogStatus() {
      super(Procedure.LOG_STATUS);
    }
  }

  @Command(
      name = "dump-log",
      header = "Ask for the Recipient's security log.",
      description =
          "It shows which directives were done or refused, and which frames were refused. The log"
              + " is kept.")
  static final class DumpLog extends Plain {
    DumpLog() {
      super(Procedure.DUMP_LOG);
    }
  }

  @Command(
      name = "erase-log",
      header = "Erase the Recipient's security log.",
      description = "Dump it first: nothing brings it back.")
  static final class EraseLog extends Plain {
    EraseLog() {
      super(Procedure.ERASE_LOG);
    }
  }

  @Command(name = "self-test", header = "Ask the Recipient to test its algorithms and its keys.")
  static final class Test extends Plain {
    Test() {
      super(Procedure.SELF_TEST);
    }
  }

  @Command(
      name = "reset-alarm",
      header = "Clear the alarm flag of the Frame Security Report.",
      description =
          "The flag is set by any rejected frame, and stays set until this. 'sdls ep report' shows"
              + " it.")
  static final class ResetAlarm extends Plain {
    ResetAlarm() {
      super(Procedure.ALARM_FLAG_RESET);
    }
  }
}
