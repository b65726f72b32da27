package org.sdlshsm.operator.files;

import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CancellationException;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.ResultSink;
import org.sdlshsm.api.Status;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.Interruption;
import org.sdlshsm.cli.Text;
import org.sdlshsm.cli.input.Piece;
import org.sdlshsm.cli.input.Splitter;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.operator.split.Framing;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Option;

/** A command that takes frames through the security function, from an input to an output. */
abstract class StreamCommand extends FrameCommand {
  @Option(
      names = {"-o", "--output"},
      paramLabel = "OUT",
      order = 3,
      description = "Where frames go, in the same format. Default: standard output.")
  private Path out = STANDARD_STREAM;

  @Option(
      names = "--report",
      paramLabel = "FILE",
      order = 4,
      description = "Write a line of JSON for each frame, with its status.")
  private @Nullable Path reportFile;

  /** How the input's frames are delimited, and what takes a batch of them to its results. */
  record Work(Framing framing, BiConsumer<List<byte[]>, ResultSink> function) {}

  /** Refuses a link that this command cannot work on. */
  abstract void requireUsable(LinkDefinition link);

  abstract Work start(Site site, LinkDefinition link);

  /** What to try when every frame was malformed. */
  abstract Optional<String> framingHint(FrameFormat link);

  @Override
  protected final Exit run() throws IOException {
    StationConfig config = readConfig();
    LinkDefinition link = config.link(linkName);
    requireUsable(link);
    requireDistinctFiles(config);
    try (FrameInput input = openInput(link);
        Destination output = Destination.open(out, shell());
        Destination report = reportFile == null ? null : Destination.open(reportFile, shell())) {
      return new Run(link, input, output, report).on(config);
    }
  }

  private void requireDistinctFiles(StationConfig config) {
    if (out.equals(STANDARD_STREAM)) {
      if (STANDARD_STREAM.equals(reportFile)) {
        throw CommandException.wrongInput(
            "the frames and the report cannot both go to standard output; add -o OUT");
      }
      if (format == Format.RAW && shell().outIsTerminal()) {
        throw CommandException.wrongInput(
            "raw frames would be lost on a terminal; add -o OUT, or pipe them on");
      }
    }
    Clashes clashes = new Clashes(shell(), configFile(), config, in);
    clashes.claim(out, "the output");
    if (reportFile != null) {
      clashes.claim(reportFile, "the report");
    }
  }

  private boolean showsProgress() {
    boolean printsData = out.equals(STANDARD_STREAM) || STANDARD_STREAM.equals(reportFile);
    return shell().errIsTerminal()
        && !(printsData && shell().outIsTerminal())
        && !(in.equals(STANDARD_STREAM) && shell().inIsTerminal());
  }

  /** One pass over the input. */
  private final class Run {
    private final LinkDefinition link;
    private final FrameInput input;
    private final Destination output;
    private final @Nullable Destination report;
    private final List<Destination> destinations;
    private final Tally tally = new Tally(format);
    private boolean lost;

    Run(LinkDefinition link, FrameInput input, Destination output, @Nullable Destination report) {
      this.link = link;
      this.input = input;
      this.output = output;
      this.report = report;
      this.destinations = report == null ? List.of(output) : List.of(output, report);
    }

    Exit on(StationConfig config) throws IOException {
      Site site = Site.open(config);
      List<Closeable> outputs = destinations.stream().<Closeable>map(to -> to::abort).toList();
      try (Interruption signal = Interruption.watch(input::close, outputs);
          site) {
        try {
          pump(start(site, link), signal);
        } catch (IOException | UncheckedIOException | CancellationException e) {
          if (!signal.isRequested()) {
            throw e;
          }
          // The signal sets the exit code.
          say("Stopped by a signal.");
        } catch (StoreException | TokenException e) {
          if (tally.frames() > 0) {
            conclude();
          }
          throw e;
        }
        conclude();
        return tally.exit();
      }
    }

    private void pump(Work work, Interruption signal) throws IOException {
      input.checkFormat(link.format());
      for (Destination destination : destinations) {
        destination.begin();
      }
      Splitter splitter = format.splitter(link.format(), work.framing());
      Delivery delivery = new Delivery(format, output, report, tally, signal::check);
      try (Progress progress =
          showsProgress() ? new Progress(brief(link.name()), input.size(), shell().err()) : null) {
        for (List<Piece> batch = input.next(splitter);
            !batch.isEmpty();
            batch = input.next(splitter)) {
          signal.check();
          work.function().accept(delivery.expect(batch), delivery);
          if (progress == null) {
            tally.sayReasons(StreamCommand.this::say);
          } else {
            progress.show(input.octetsRead(), tally.frames());
          }
        }
        lost = splitter.isLost();
      } catch (StoreException | TokenException e) {
        // These frames have used their counters.
        delivery.writeThrough();
        throw e;
      }
    }

    private void conclude() {
      tally.sayReasons(StreamCommand.this::say);
      if (tally.hasUnexplained()) {
        say(
            reportFile == null
                ? "For every frame's reason, add --report FILE."
                : "The report has the other reasons.");
      }
      if (lost) {
        say(
            "Stopped at frame "
                + tally.frames()
                + ", and secured nothing after it: without an FECF, nothing proves where the next"
                + " frame starts. Mend the input from there, or use --format hex.");
      }
      boolean unframed = tally.allRejected() && tally.has(Status.MALFORMED);
      if (unframed && format == Format.RAW && input.doubt().isEmpty()) {
        framingHint(link.format()).ifPresent(hint -> say("hint: " + hint));
      }
      sayTotals(tally, input);
    }
  }

  private static String brief(String name) {
    String shown = Text.harmless(name);
    return shown.substring(0, Math.min(12, shown.length()));
  }
}
