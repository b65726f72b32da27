package org.sdlshsm.yamcs;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.keys.ClearKey;
import org.sdlshsm.keys.KeyLabel;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;
import org.sdlshsm.yamcs.loopback.Echo;
import org.yamcs.YConfiguration;
import org.yamcs.YamcsServer;
import org.yamcs.management.LinkManager;
import org.yamcs.tctm.ccsds.AbstractTcFrameLink;
import org.yamcs.tctm.ccsds.AbstractTmFrameLink;
import org.yamcs.yarch.Tuple;
import org.yamcs.yarch.YarchDatabase;
import org.yamcs.yarch.protobuf.Db.Event;

/** A Yamcs server in this process, with the links of the resource {@code mission.yaml}. */
final class Ground implements AutoCloseable {
  static final String INSTANCE = "mission";

  /** The one key that starts pre-active. */
  static final int LATE_KEY = 140;

  final Radio radio = new Radio();
  final BlockingQueue<byte[]> packets = new LinkedBlockingQueue<>();
  final BlockingQueue<Event> events = new LinkedBlockingQueue<>();
  final BlockingQueue<Tuple> history = new LinkedBlockingQueue<>();
  final Path station;

  Ground(Path folder) throws Exception {
    station = folder.resolve("station.yaml");
    TestTokens tokens = TestTokens.create(TokenKind.SOFTHSM, folder, "ground");
    Files.writeString(station, tokens.yaml("ground") + "\n" + resource("station.yaml"));
    beside(
        site -> {
          site.keys()
              .importKeys(
                  IntStream.rangeClosed(128, 145)
                      .filter(id -> id != LATE_KEY)
                      .mapToObj(Ground::key)
                      .toList(),
                  KeyState.ACTIVE);
          site.keys().importKeys(List.of(key(LATE_KEY)), KeyState.PRE_ACTIVE);
        });
    Files.writeString(
        folder.resolve("yamcs.yaml"),
        "{serverId: test, secretKey: test, dataDir: '%s', instances: [%s], services: []}"
            .formatted(folder.resolve("data"), INSTANCE));
    Files.writeString(
        folder.resolve("yamcs.mission.yaml"),
        resource("mission.yaml")
            .replace("STATION", station.toString())
            .replace("RADIO", "" + radio.port()));
    YConfiguration.setupTest(null);
    YConfiguration.configDirectory = folder.toFile();
    YamcsServer.getServer().prepareStart();
    YamcsServer.getServer().start();
    YamcsServer.getServer().getInstance(INSTANCE).awaitRunning();
    listen();
  }

  private static ClearKey key(int id) {
    return new ClearKey(id, KeyType.AES, Spacecraft.key(id), null);
  }

  static String resource(String name) throws IOException {
    try (InputStream in = Ground.class.getResourceAsStream(name)) {
      return new String(in.readAllBytes(), StandardCharsets.UTF_8);
    }
  }

  private void listen() {
    subscribe("tm_realtime", tuple -> packets.add(tuple.getColumn("packet")));
    subscribe("events_realtime", tuple -> events.add(tuple.getColumn("body")));
    subscribe("cmdhist_realtime", history::add);
  }

  private static void subscribe(String name, Consumer<Tuple> reader) {
    YarchDatabase.getInstance(INSTANCE)
        .getStream(name)
        .addSubscriber((stream, tuple) -> reader.accept(tuple));
  }

  /** Opens the station a second time, as the commands do. */
  void beside(Consumer<Site> work) {
    try (Site site = Site.open(StationFile.read(station, Map.of()))) {
      work.accept(site);
    }
  }

  /** Waits until the plug-in's station can reach its token again, which it does with back-off. */
  void awaitToken() throws Exception {
    Site site =
        Instance.named(INSTANCE)
            .station(
                station,
                file -> {
                  throw new AssertionError("the station is not open");
                });
    Patience.until(
        "the token",
        () -> {
          try {
            KeyLabel.inToken(site.token());
            return true;
          } catch (TokenException e) {
            return false;
          }
        });
  }

  void restart() throws IOException {
    YamcsServer.getServer().restartInstance(INSTANCE);
    listen();
  }

  LinkManager links() {
    return YamcsServer.getServer().getInstance(INSTANCE).getLinkManager();
  }

  AbstractTcFrameLink uplink(String name) {
    return (AbstractTcFrameLink) links().getLink(name);
  }

  AbstractTmFrameLink downlink(String name) {
    return (AbstractTmFrameLink) links().getLink(name);
  }

  /** Sends on the stream that is named after the link. */
  void command(String link, byte[] octets) {
    YarchDatabase.getInstance(INSTANCE).getStream(link).emitTuple(Echo.command(link, octets));
  }

  void receive(String link, byte[] frame) throws IOException {
    radio.send(Integer.parseInt(downlink(link).getDetailedStatus()), frame);
  }

  /** The next event whose message has this text. */
  Event event(String text) throws InterruptedException {
    while (true) {
      Event event = Patience.next(events);
      if (event.getMessage().contains(text)) {
        return event;
      }
    }
  }

  @Override
  public void close() {
    try (radio) {
      YamcsServer.getServer().shutDown();
    }
  }
}
