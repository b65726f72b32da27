package org.sdlshsm.operator.ep;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.Result;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.input.HexLines;
import org.sdlshsm.ep.Carrier;
import org.sdlshsm.ep.EpContext;
import org.sdlshsm.ep.Finding;
import org.sdlshsm.ep.pdu.Pdu;
import org.sdlshsm.ep.transport.PacketReader.Loss;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.operator.gateway.ep.Exchange;
import org.sdlshsm.operator.gateway.ep.RemoteCommand;
import picocli.CommandLine.Option;

/** A command whose PDUs come and go as lines of hex, bare or inside secured frames. */
abstract class PduCommand extends RemoteCommand {

  @Option(
      names = "--frames",
      order = 90,
      description =
          "Each line is a secured frame, on the channels that the ep section of the station file"
              + " keeps for PDUs.")
  boolean frames;

  private @Nullable Carrier carrier;
  private boolean rejected;

  /** Takes the PDUs of one line or one packet. */
  @FunctionalInterface
  interface Handler {
    void take(String place, byte[] pdus, Carrier.@Nullable Packet packet) throws IOException;
  }

  final Carrier carrier(EpContext ep) {
    if (carrier == null) {
      carrier = new Carrier(ep);
    }
    return carrier;
  }

  /** Says why something was rejected, and makes the command exit 1. */
  final void reject(String why) {
    rejected = true;
    say(why);
  }

  @Override
  protected Exit runInGateway(Exchange exchange) throws IOException {
    throw CommandException.wrongInput("the gateway reads PDUs from its links, and from no file");
  }

  /** Prints what replies say. A failure makes the command exit 1. */
  final void explain(String place, List<Finding> findings) throws IOException {
    for (Finding finding : findings) {
      switch (finding.kind()) {
        case FINE -> print(finding.text());
        case DIFFERS -> print("differs: " + finding.text());
        case FAILED -> reject(place + ": " + finding.text());
      }
    }
  }

  final Exit outcome() {
    return rejected ? Exit.REJECTED : Exit.DONE;
  }

  /** Prints PDUs, a line each, or with {@code --frames} as few packets as will do. */
  final void emit(EpContext ep, List<Pdu> pdus) throws IOException {
    if (!frames) {
      for (Pdu pdu : pdus) {
        print(pdu.toString());
      }
      out().flush();
      return;
    }
    try {
      carrier(ep).send(pdus, this::printFrame);
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  private void printFrame(Result frame) {
    if (!frame.passed()) {
      reject("a frame could not be secured: " + frame);
      return;
    }
    try {
      print(HexFormat.of().formatHex(frame.frame()));
      out().flush();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Hands each line's PDUs to {@code handler}, as the lines arrive. */
  final void read(EpContext ep, Path file, Handler handler) throws IOException {
    HexLines.read(
        file,
        shell(),
        line -> {
          String place = "line " + line.place();
          BadFrame fault = line.fault();
          if (fault != null) {
            reject(fault.reason());
          } else if (!frames) {
            handler.take(place, line.octets(), null);
          } else {
            for (Carrier.Packet packet : unpack(ep, place, line.octets())) {
              handler.take(place, packet.pdus(), packet);
            }
          }
          out().flush();
        });
    if (frames) {
      report("at the end", carrier(ep).finish());
    }
  }

  private void report(String place, List<Loss> losses) {
    for (Loss loss : losses) {
      rejected |= loss.serious();
      say(place + ": " + loss.what());
    }
  }

  private List<Carrier.Packet> unpack(EpContext ep, String place, byte[] frame) {
    Carrier from = carrier(ep);
    if (from.isForOthers(frame)) {
      // Accepting it here would make it a replay for 'sdls process'.
      say(place + ": skipped, since it is not on a PDU channel");
      return List.of();
    }
    Result result = ep.engines().link(from.inwardLink().name()).run(frame, false);
    if (!result.passed()) {
      reject(place + ": " + result);
    }
    Carrier.Received received = from.receive(result);
    report(place, received.losses());
    return received.packets();
  }
}
