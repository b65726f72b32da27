package org.sdlshsm.atn;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.Objects.requireNonNull;
import static org.sdlshsm.atn.DemoDomain.AIRCRAFT;
import static org.sdlshsm.atn.DemoDomain.APPLICATION;
import static org.sdlshsm.atn.DemoDomain.GROUND;

import com.google.gson.JsonObject;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.atn.dialogue.Dialogue;
import org.sdlshsm.atn.dialogue.Entity;
import org.sdlshsm.atn.dialogue.Listener;
import org.sdlshsm.atn.dialogue.TcpTransport;
import org.sdlshsm.atn.dialogue.Transport;
import org.sdlshsm.atn.pdu.Body;
import org.sdlshsm.atn.pdu.Name;
import org.sdlshsm.atn.pdu.Pdu;
import org.sdlshsm.atn.pdu.Suite;
import org.sdlshsm.atn.pki.TestAuthority;
import org.sdlshsm.atn.pki.TestKey;
import org.sdlshsm.atn.sso.SecurityObject;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.frame.Names;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.refusal.RejectedException;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Runs a whole domain on this host's loopback. */
@Command(
    name = "demo",
    description =
        "Run an aircraft, a ground CM entity and one application in throwaway SoftHSM2 tokens.")
final class DemoCommand extends CliCommand {
  private static final InetSocketAddress ANY_PORT =
      new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);

  @Option(
      names = "--ground-key",
      paramLabel = "FILE",
      description = "The ground CM entity's agreement key: a P-256 test key in PKCS#8 PEM.")
  private @Nullable Path groundKey;

  @Option(
      names = "--json",
      description = "Print the login as one object of hex strings, each as it enters the formulas.")
  private boolean json;

  @Option(names = "--suite", paramLabel = "NAME", description = "sha256 (the default) or sha1-80.")
  private String suiteName = Suite.SHA256.toString();

  @Option(
      names = "--keep",
      paramLabel = "FOLDER",
      description = "Leave the stations in this new folder, to try the other commands on.")
  private @Nullable Path keep;

  private final Map<Name, InetSocketAddress> addresses = new ConcurrentHashMap<>();

  @Override
  protected Exit run() throws IOException {
    Suite suite = suite();
    TestKey known = groundKey == null ? null : TestKey.read(groundKey);
    Path folder = keep == null ? Files.createTempDirectory("atn-demo") : create(keep);
    try {
      DemoDomain domain = new DemoDomain(folder, suite);
      try (Token caToken = domain.openCa();
          TestAuthority ca = domain.authority(caToken);
          Site air = domain.open(AIRCRAFT);
          Site cm = domain.open(GROUND);
          Site application = domain.open(APPLICATION)) {
        play(
            domain.enrol(AIRCRAFT, air, ca, null),
            domain.enrol(GROUND, cm, ca, known),
            domain.enrol(APPLICATION, application, ca, null));
      }
    } finally {
      if (keep == null) {
        delete(folder);
      }
    }
    return Exit.DONE;
  }

  private void play(SecurityObject air, SecurityObject cm, SecurityObject application)
      throws IOException {
    tell("Made three entities, with keys in their own tokens and certificates from a test CA.");
    Entity aircraft = new Entity(air, this::connect);
    Entity controller = new Entity(application, this::connect);
    try (Listener atAircraft = listen(aircraft);
        Listener atCm = listen(new Entity(cm, this::connect));
        Listener atApplication = listen(controller)) {
      addresses.put(AIRCRAFT, atAircraft.address());
      addresses.put(GROUND, atCm.address());
      addresses.put(APPLICATION, atApplication.address());
      Tap login = new Tap(connect(GROUND));
      try (login;
          Dialogue dialogue = aircraft.login(login, new byte[0])) {
        dialogue.confirm();
      }
      tell(AIRCRAFT + " logged in with " + GROUND + ", and has the key of " + APPLICATION + ".");
      Tap downlink = talk(aircraft, APPLICATION, "REQUEST CLIMB TO FL350");
      talk(controller, AIRCRAFT, "CLIMB TO FL350");
      replay(controller, downlink.sent.get(0));
      if (json) {
        print(transcript(cm, login).toString());
      }
    }
  }

  private static Listener listen(Entity entity) throws IOException {
    return new Listener(
        ANY_PORT,
        entity,
        dialogue -> {
          dialogue.respond(true, new byte[0]);
          if (dialogue.receive().isPresent()) {
            dialogue.send("ROGER".getBytes(US_ASCII));
          }
        });
  }

  private Tap talk(Entity caller, Name called, String text) throws IOException {
    try (Tap tap = new Tap(connect(called));
        Dialogue dialogue = caller.start(called, tap, new byte[0])) {
      dialogue.confirm();
      dialogue.send(text.getBytes(US_ASCII));
      String answer = new String(dialogue.receive().orElseThrow(), US_ASCII);
      tell(called + " accepted '" + text + "', and answered '" + answer + "'.");
      return tap;
    }
  }

  private void replay(Entity called, byte[] message) throws IOException {
    try (ServerSocket server = new ServerSocket(0, 1, ANY_PORT.getAddress());
        Transport out = TcpTransport.connect((InetSocketAddress) server.getLocalSocketAddress());
        Transport in = new TcpTransport(server.accept())) {
      out.send(message);
      called.accept(in).ifPresent(Dialogue::close);
    } catch (RejectedException e) {
      tell("A recording of the first D-START was refused: " + e.getMessage() + ".");
      return;
    }
    throw new IllegalStateException("a replay was accepted");
  }

  private static JsonObject transcript(SecurityObject cm, Tap login) {
    Suite suite = cm.settings().suite();
    Pdu response = Pdu.decode(suite, login.received.get(0));
    Map<String, byte[]> values = new LinkedHashMap<>();
    values.put("aircraft", AIRCRAFT.octets());
    values.put("ground", GROUND.octets());
    values.put("application", Name.CMA.octets());
    values.put("aircraft-agreement-key", cm.agreementKey(AIRCRAFT).octets());
    values.put("login-signature", Pdu.decode(suite, login.sent.get(0)).proof());
    values.put("ground-random", response.expect(Body.LoginResponse.class).random());
    values.put(
        "shared-public-value", cm.logins().current(AIRCRAFT, GROUND).orElseThrow().sharedValue());
    values.put("login-response", response.body().octets(suite));
    values.put("login-response-tag", response.proof());
    JsonObject object = new JsonObject();
    values.forEach((name, value) -> object.addProperty(name, HexFormat.of().formatHex(value)));
    return object;
  }

  private Transport connect(Name entity) throws IOException {
    return TcpTransport.connect(requireNonNull(addresses.get(entity)));
  }

  private void tell(String line) throws IOException {
    if (json) {
      say(line);
    } else {
      print(line);
    }
  }

  private Suite suite() {
    try {
      return Names.parse(Suite.class, suiteName);
    } catch (IllegalArgumentException e) {
      throw CommandException.wrongInput("--suite " + e.getMessage());
    }
  }

  private static Path create(Path folder) {
    try {
      return Files.createDirectory(folder);
    } catch (IOException e) {
      throw CommandException.cannot("create", folder, e);
    }
  }

  private static void delete(Path folder) throws IOException {
    try (Stream<Path> paths = Files.walk(folder)) {
      for (Path path : paths.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(path);
      }
    }
  }

  /** Records what passes. */
  private static final class Tap implements Transport {
    final List<byte[]> sent = new ArrayList<>();
    final List<byte[]> received = new ArrayList<>();
    private final Transport transport;

    Tap(Transport transport) {
      this.transport = transport;
    }

    @Override
    public void send(byte[] message) throws IOException {
      sent.add(message);
      transport.send(message);
    }

    @Override
    public Optional<byte[]> receive(Duration patience) throws IOException {
      Optional<byte[]> message = transport.receive(patience);
      message.ifPresent(received::add);
      return message;
    }

    @Override
    public void close() throws IOException {
      transport.close();
    }
  }
}
