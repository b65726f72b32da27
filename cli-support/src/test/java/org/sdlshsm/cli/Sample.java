package org.sdlshsm.cli;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.Semaphore;
import org.sdlshsm.hsm.TokenException;
import org.slf4j.LoggerFactory;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** A small program that uses every shared part. */
@Command(
    name = "sample",
    subcommands = {Sample.Where.class, Sample.Rows.class, Sample.Fail.class, Sample.Flood.class})
final class Sample extends CommandGroup {
  public static void main(String[] arguments) {
    Main.run(Sample::new, arguments);
  }

  @Command(name = "where")
  static final class Where extends CliCommand {
    @Override
    protected Exit run() throws IOException {
      print(configFile().getFileName().toString());
      return Exit.DONE;
    }
  }

  @Command(name = "list")
  static final class Rows extends CliCommand {
    @Mixin JsonOption format;

    @Parameters(arity = "1..*")
    List<KeyIds> ids;

    @Override
    protected Exit run() throws IOException {
      Table table = new Table("id", "name", "channels");
      KeyIds.union(ids).list().forEach(id -> table.row(id, "a\u009b\nb", List.of(0, "3/1")));
      print(table.row(1000, null, List.of()), format);
      return Exit.DONE;
    }
  }

  @Command(name = "fail")
  static final class Fail extends CliCommand {
    @Parameters String how;

    @Override
    protected Exit run() throws IOException {
      print("so far");
      LoggerFactory.getLogger(Fail.class).warn("mind {}", "\u001b[2J");
      switch (how) {
        case "token" -> throw new TokenException("it broke");
        case "input" -> throw CommandException.wrongInput("it broke");
        case "memory" -> print("x".repeat(1 << 30));
        case "thread" -> {
          new Thread(() -> say("x".repeat(1 << 30))).start();
          new Semaphore(0).acquireUninterruptibly();
        }
        default -> throw new IllegalStateException("it broke");
      }
      return Exit.DONE;
    }
  }

  @Command(name = "flood")
  static final class Flood extends CliCommand {
    @Override
    protected Exit run() throws IOException {
      for (int i = 0; i < 1_000_000; i++) {
        print("line " + i);
      }
      return Exit.DONE;
    }
  }
}
