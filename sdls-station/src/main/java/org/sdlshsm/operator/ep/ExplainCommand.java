package org.sdlshsm.operator.ep;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.Shell;
import org.sdlshsm.cli.input.HexLines;
import org.sdlshsm.cli.input.Piece;
import org.sdlshsm.ep.otar.Otar;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.ep.pdu.FrameSecurityReport;
import org.sdlshsm.ep.pdu.Pdu;
import org.sdlshsm.ep.pdu.PduFormat;
import org.sdlshsm.ep.pdu.Reply;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.frame.InvalidField;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.refusal.RejectedException;
import picocli.CommandLine.Parameters;

@picocli.CommandLine.Command(
    name = "explain",
    header = "Say in words what PDUs or Frame Security Reports hold.",
    description =
        "It needs no token and changes nothing. Field widths come from the station file if there is"
            + " one, else from the baseline.")
final class ExplainCommand extends CliCommand {
  @Parameters(
      arity = "0..*",
      paramLabel = "HEX|FILE",
      description = "The hex itself, or a file with a line of hex each. Default: standard input.")
  List<String> words = List.of();

  private boolean rejected;

  @Override
  protected Exit run() throws IOException {
    boolean hasStation =
        configOption().isPresent()
            || shell().variable("SDLS_CONFIG").isPresent()
            || Files.exists(shell().directory().resolve("station.yaml"));
    PduFormat format = hasStation ? readConfig().ep().format() : PduFormat.BASELINE;
    String joined = String.join(" ", words);
    boolean inline =
        joined.matches("(0[xX])?[\\p{XDigit}\\s]+")
            && (joined.length() > 255 || !Files.exists(shell().directory().resolve(joined)));
    Shell source =
        inline
            ? new Shell(
                new ByteArrayInputStream(joined.getBytes(StandardCharsets.UTF_8)),
                shell().out(),
                shell().err(),
                Map.of(),
                shell().directory())
            : shell();
    Path file =
        inline || words.isEmpty() || joined.equals("-")
            ? STANDARD_STREAM
            : shell().directory().resolve(joined);
    HexLines.read(file, source, line -> explain(line, format));
    return rejected ? Exit.REJECTED : Exit.DONE;
  }

  private void explain(Piece line, PduFormat format) throws IOException {
    BadFrame fault = line.fault();
    String problem = fault == null ? null : fault.reason();
    try {
      for (String text : fault == null ? describe(line.octets(), format) : List.<String>of()) {
        print(text);
      }
    } catch (RejectedException | RefusedException | InvalidField e) {
      problem = "line " + line.place() + ": " + e.getMessage();
    }
    out().flush();
    if (problem != null) {
      rejected = true;
      say(problem);
    }
  }

  private static List<String> describe(byte[] octets, PduFormat format) {
    // No standard PDU starts as a report does: that tag would be a mission-defined reply.
    if (octets.length == Integer.BYTES
        && FrameSecurityReport.isOne(ByteBuffer.wrap(octets).getInt())) {
      return List.of(new FrameSecurityReport(ByteBuffer.wrap(octets).getInt()).describe());
    }
    return Pdu.split(octets).stream()
        .flatMap(
            pdu ->
                pdu.isReply()
                    ? Reply.decode(pdu, format).describe().stream()
                    : Stream.of(describe(Command.decode(pdu, format), format)))
        .toList();
  }

  private static String describe(Command command, PduFormat format) {
    return command.describe()
        + (command instanceof Command.Otar otar ? Otar.describeKeys(otar, format) : "");
  }
}
