package org.sdlshsm.atn;

import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.HexFormat;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import org.sdlshsm.atn.dialogue.Dialogue;
import org.sdlshsm.atn.dialogue.Entity;
import org.sdlshsm.atn.dialogue.TcpTransport;
import org.sdlshsm.atn.dialogue.Transport;
import org.sdlshsm.atn.pdu.Body;
import org.sdlshsm.atn.pdu.Name;
import org.sdlshsm.atn.sso.Settings;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.refusal.RejectedException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The calling end: one dialogue. */
abstract class CallCommand extends EndCommand {
  @Option(names = "--data", paramLabel = "HEX", description = "The user data of the D-START.")
  private String data = "";

  abstract Name peer(Settings settings);

  abstract Dialogue start(Entity entity, Name peer, Transport transport, byte[] userData)
      throws IOException;

  /** Sends the dialogue's D-DATA. */
  abstract void sendAll(Dialogue dialogue) throws IOException;

  /** Logs an aircraft in. */
  @Command(name = "login", description = "Log this aircraft in with its ground CM entity.")
  static final class LogIn extends CallCommand {
    @Override
    Name peer(Settings settings) {
      if (!settings.isAircraft()) {
        throw CommandException.wrongInput("only an aircraft logs in; check atn-security.role");
      }
      return settings.cm();
    }

    @Override
    Dialogue start(Entity entity, Name peer, Transport transport, byte[] userData)
        throws IOException {
      return entity.login(transport, userData);
    }

    @Override
    void sendAll(Dialogue dialogue) {
      say("Logged in with " + dialogue.peer() + ".");
    }
  }

  /** Holds a dialogue under the present login. */
  @Command(
      name = "send",
      description = {
        "Start a dialogue, from the air or the ground, and send each line of hex on standard input"
            + " as D-DATA.",
        "What the peer sends is printed as JSON Lines."
      })
  static final class Send extends CallCommand {
    /** Room for a separator after each octet. */
    private static final int LONGEST_LINE = 3 * Body.LONGEST_USER_DATA + 8;

    @Parameters(paramLabel = "PEER", description = "An entity in atn-security.peers.")
    private String name;

    @Override
    Name peer(Settings settings) {
      return settings.peers().keySet().stream()
          .filter(known -> known.text().equals(name))
          .findFirst()
          .orElseThrow(
              () ->
                  CommandException.wrongInput(
                      "PEER is not in atn-security.peers, which has "
                          + settings.peers().keySet()
                          + "; correct it, or add its address"));
    }

    @Override
    Dialogue start(Entity entity, Name peer, Transport transport, byte[] userData)
        throws IOException {
      return entity.start(peer, transport, userData);
    }

    @Override
    void sendAll(Dialogue dialogue) throws IOException {
      InputStream in = new BufferedInputStream(shell().in());
      StringBuilder line = new StringBuilder();
      int next = 0;
      for (long number = 1; next >= 0; number++) {
        line.setLength(0);
        String place = "line " + number + " of the input";
        boolean afterReturn = next == '\r';
        next = in.read();
        if (afterReturn && next == '\n') {
          next = in.read();
        }
        for (; next >= 0 && next != '\n' && next != '\r'; next = in.read()) {
          if (line.append((char) next).length() > LONGEST_LINE) {
            throw tooLong(place);
          }
        }
        // A UTF-8 byte-order mark may come first.
        byte[] userData = hex(line.toString().replaceFirst("^\\xef\\xbb\\xbf", ""), place);
        if (userData.length > 0) {
          dialogue.send(userData);
        }
      }
    }
  }

  @Override
  final Closeable begin(Entity entity, Settings settings) throws IOException {
    byte[] userData = hex(data, "--data");
    Name peer = peer(settings);
    TcpTransport transport;
    try {
      transport = connect(settings, peer);
    } catch (IOException e) {
      throw new CommandException(Exit.FAULT, String.valueOf(e.getMessage()));
    }
    inBackground(() -> hold(start(entity, peer, transport, userData), transport));
    return transport::abort;
  }

  private void hold(Dialogue started, TcpTransport transport) throws IOException {
    try (Dialogue dialogue = started) {
      boolean accepted = dialogue.confirm();
      deliver(dialogue, "d-start", dialogue.startData());
      if (!accepted) {
        throw new RejectedException(dialogue.peer() + " declined the dialogue");
      }
      AtomicBoolean allSent = new AtomicBoolean();
      inBackground(
          () -> {
            sendAll(dialogue);
            allSent.set(true);
            transport.finish();
          });
      try {
        for (Optional<byte[]> got = dialogue.receive(); got.isPresent(); got = dialogue.receive()) {
          deliver(dialogue, "d-data", got.get());
        }
        if (!allSent.get()) {
          throw new EOFException("it hung up");
        }
      } catch (IOException e) {
        throw new IOException(
            "the dialogue with "
                + dialogue.peer()
                + " broke off ("
                + e.getMessage()
                + "); its log says why",
            e);
      }
    }
    ended.complete(Exit.DONE);
  }

  private interface Work {
    void run() throws IOException;
  }

  /** Both directions run apart, so that neither waits on the other. The first failure counts. */
  private void inBackground(Work work) {
    Thread thread =
        new Thread(
            () -> {
              try {
                work.run();
              } catch (IOException e) {
                ended.completeExceptionally(new RejectedException(String.valueOf(e.getMessage())));
              } catch (RuntimeException | Error e) {
                ended.completeExceptionally(e);
              }
            });
    // It may be waiting for standard input when the command ends.
    thread.setDaemon(true);
    thread.start();
  }

  private static byte[] hex(String text, String place) {
    String digits = text.strip().replaceFirst("^0[xX]", "").replaceAll("[\\s:]", "");
    if (digits.length() > 2 * Body.LONGEST_USER_DATA) {
      throw tooLong(place);
    }
    try {
      return HexFormat.of().parseHex(digits);
    } catch (IllegalArgumentException e) {
      throw CommandException.wrongInput(
          place + " is not hex; write each octet as two ASCII digits");
    }
  }

  private static CommandException tooLong(String place) {
    return CommandException.wrongInput(
        place + " has more than " + Body.LONGEST_USER_DATA + " octets; split it");
  }
}
