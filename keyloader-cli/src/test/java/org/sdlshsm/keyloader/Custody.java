package org.sdlshsm.keyloader;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.sdlshsm.audit.AuditTable;
import org.sdlshsm.audit.Entry;
import org.sdlshsm.audit.Operation;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.hsm.token.TokenUri;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyIdentity;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Oracle;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.Ran;
import org.sdlshsm.testing.TestPostgres;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/** A station for ceremony tests, and what they ask of it. */
final class Custody {
  final Path folder;
  final TestTokens tokens;
  final Program keyloader;
  private String store = "store: station.db";

  Custody(TokenKind kind, Path folder) throws IOException {
    this.folder = Files.createDirectories(folder);
    this.tokens = TestTokens.create(kind, folder, "ground");
    this.keyloader = Keyloaders.in(folder);
    configure("");
  }

  /** Gives the station an empty store on PostgreSQL, from its next configuration on. */
  void usePostgres() throws IOException {
    TestPostgres server = TestPostgres.shared();
    Files.writeString(folder.resolve("password.txt"), TestPostgres.PASSWORD);
    store =
        "store: " + server.url(server.newSchema()) + "\nstore-password-source: file:password.txt";
  }

  void configure(String more) throws IOException {
    Files.writeString(
        folder.resolve("station.yaml"), tokens.yaml("ground") + "\n" + store + "\n" + more + "\n");
  }

  static Object[] words(String line) {
    return line.split(" ");
  }

  Ran run(String line) {
    return keyloader.run(words(line));
  }

  Ran run(String line, List<byte[]> pieces) {
    return keyloader.stdin(lines(pieces)).run(words(line));
  }

  static String lines(List<byte[]> pieces) {
    return pieces.stream().map(piece -> Octets.hex(piece) + "\n").collect(Collectors.joining());
  }

  static List<byte[]> components(int count, int length) {
    Random random = new Random(100L * count + length);
    return Stream.generate(() -> Octets.random(random, length)).limit(count).toList();
  }

  static byte[] xor(List<byte[]> components) {
    byte[] sum = new byte[components.get(0).length];
    for (byte[] component : components) {
      IntStream.range(0, sum.length).forEach(i -> sum[i] ^= component[i]);
    }
    return sum;
  }

  static List<byte[]> halves(byte[] key) {
    return key.length == 64
        ? List.of(Arrays.copyOf(key, 32), Arrays.copyOfRange(key, 32, 64))
        : List.of(key);
  }

  /** The check value of an AES or master key. */
  static String kcv(byte[] key) {
    return halves(key).stream()
        .map(half -> Octets.hex(Oracle.cmac(half, new byte[16])).substring(0, 10))
        .collect(Collectors.joining("-"));
  }

  static String legacyKcv(byte[] key) {
    return halves(key).stream()
        .map(
            half -> Octets.hex(Oracle.encryptCbc(half, new byte[16], new byte[16])).substring(0, 6))
        .collect(Collectors.joining("-"));
  }

  static String hmacKcv(byte[] key) {
    return Octets.hex(Oracle.hmac(256, key, new byte[16])).substring(0, 10);
  }

  /** Fails if any four octets in a row of a secret are in the text, in hex of any grouping. */
  static void assertHides(String text, List<byte[]> secrets) {
    String joined = text.toLowerCase(Locale.ROOT).replaceAll("[ -]", "");
    for (byte[] secret : secrets) {
      for (int at = 0; at + 4 <= secret.length; at++) {
        assertThat(joined).doesNotContain(HexFormat.of().formatHex(secret, at, at + 4));
      }
    }
  }

  Site open() {
    return Site.open(StationFile.read(folder.resolve("station.yaml"), Map.of()));
  }

  /** The keys' check values by Key ID, having checked that token, store and audit log agree. */
  Map<Integer, String> keys() {
    try (Site site = open()) {
      List<Key> keys = site.keys().list();
      assertThat(site.token().keys().labels("sdls1-"))
          .containsExactlyInAnyOrderElementsOf(
              keys.stream().flatMap(key -> key.label().objects().stream()).toList());
      for (Key key : keys) {
        assertThat(KeyIdentity.of(site.token(), key.label())).isEqualTo(key.identity());
      }
      assertThat(
              audit(site).stream()
                  .filter(entry -> entry.content().is(Operation.LOAD) && entry.content().isDone()))
          .hasSameSizeAs(keys);
      assertThat(site.keys().audit().verify().faults()).isEmpty();
      return keys.stream().collect(Collectors.toMap(Key::id, Key::kcv));
    }
  }

  private static List<Entry> audit(Site site) {
    List<Entry> entries = new ArrayList<>();
    AuditTable.forEach(site.store(), entries::add);
    return entries;
  }

  String audit() {
    try (Site site = open()) {
      return audit(site).stream()
          .map(entry -> entry.content().toString())
          .collect(Collectors.joining("\n"));
    }
  }

  List<String> records() throws IOException {
    List<String> pages = new ArrayList<>();
    try (Stream<Path> files = Files.list(folder)) {
      for (Path file : files.filter(file -> file.toString().endsWith(".html")).toList()) {
        pages.add(Files.readString(file));
      }
    }
    return pages;
  }

  /** Where the tests' own process found SoftHSM2, for the other tools to load. */
  Path module() {
    return TokenUri.parse(tokens.uri("ground")).module(folder);
  }

  Ran pkcs11Tool(String line) {
    return Program.external(
            "pkcs11-tool",
            "--module",
            module().toString(),
            "--token-label",
            "ground",
            "--login",
            "--pin",
            TestTokens.PIN)
        .env("SOFTHSM2_CONF", tokens.softHsmConf())
        .in(folder)
        .run(words(line));
  }
}
