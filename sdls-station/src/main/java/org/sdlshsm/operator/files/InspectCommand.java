package org.sdlshsm.operator.files;

import com.google.gson.JsonObject;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.Status;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.input.Piece;
import org.sdlshsm.cli.input.Splitter;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.engine.Inspector;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.operator.split.Framing;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Takes secured frames apart. */
@Command(
    name = "inspect",
    description = "Show each secured frame's fields, and why it would fail. Moves no counter.")
public final class InspectCommand extends FrameCommand {
  private static final Set<String> NUMBERS =
      Set.of("length", "scid", "vc", "map", "spi", "data-length");

  @Option(names = "--json", order = 3, description = "Print a JSON array, with an object a frame.")
  private boolean json;

  InspectCommand() {}

  @Override
  protected Exit run() throws IOException {
    StationConfig config = readConfig();
    LinkDefinition link = config.link(linkName);
    Tally tally = new Tally(format);
    try (FrameInput input = openInput(link);
        Site site = Site.open(config);
        Inspector inspector = site.inspector(link.name())) {
      site.store()
          .staleness()
          .ifPresent(
              why -> warn("the store is stale, so these verdicts go by old counters: " + why));
      input.checkFormat(link.format());
      Splitter splitter =
          format.splitter(link.format(), Framing.secured(link, site.associations()));
      for (List<Piece> batch = input.next(splitter);
          !batch.isEmpty();
          batch = input.next(splitter)) {
        for (Piece piece : batch) {
          show(describe(piece, inspector, tally), tally.frames() == 1);
        }
        out().flush();
      }
      if (json) {
        print(tally.frames() == 0 ? "[]" : "]");
        out().flush();
      }
      sayTotals(tally, input);
    }
    return tally.exit();
  }

  private JsonObject describe(Piece piece, Inspector inspector, Tally tally) {
    Inspector.Inspection inspection = inspector.inspect(piece.octets());
    Result result = inspection.result();
    BadFrame fault = piece.fault();
    Status status = fault == null ? result.status() : fault.status();
    JsonObject frame = new JsonObject();
    frame.addProperty("frame", tally.count(status));
    frame.addProperty("status", status.toString());
    frame.addProperty(format.placeName(), piece.place());
    if (piece.octets().length > 0) {
      inspection
          .fields()
          .forEach(
              (name, value) -> {
                if (NUMBERS.contains(name)) {
                  frame.addProperty(name, Integer.valueOf(value));
                } else {
                  frame.addProperty(name, value);
                }
              });
    }
    result.protection().ifPresent(given -> frame.addProperty("protection", given.toString()));
    result.counter().ifPresent(counter -> frame.addProperty("counter", counter.toString(16)));
    (fault == null ? result.reason() : Optional.of(fault.reason()))
        .ifPresent(reason -> frame.addProperty("reason", reason));
    return frame;
  }

  private void show(JsonObject frame, boolean first) throws IOException {
    if (json) {
      // The comma leads, so that each line is whole before the next frame is known.
      print((first ? "[ " : ", ") + frame);
      return;
    }
    if (!first) {
      print("");
    }
    print("frame " + frame.remove("frame") + ": " + frame.remove("status").getAsString());
    for (String name : frame.keySet()) {
      print("  %-12s %s".formatted(name, frame.get(name).getAsString()));
    }
  }
}
