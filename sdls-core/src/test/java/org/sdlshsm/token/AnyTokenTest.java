package org.sdlshsm.token;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.Bench;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.hsm.token.KeySpec;
import org.sdlshsm.hsm.token.MacAlgorithm;
import org.sdlshsm.hsm.token.SealedKey;
import org.sdlshsm.hsm.token.Session;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.hsm.token.TokenSettings;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Oracle;
import org.sdlshsm.testing.TokenKind;

/**
 * What sdls-hsm needs of a token, checked against Bouncy Castle. It runs on SoftHSM2 and NSS, or on
 * the token of the station file in the property {@code sdls.station}: see {@code
 * scripts/test-token}.
 */
@ParameterizedClass
@MethodSource("tokens")
class AnyTokenTest {
  private static final String STATION = System.getProperty("sdls.station");
  private static final Set<KeySpec.Use> TRAFFIC =
      Set.of(KeySpec.Use.ENCRYPT, KeySpec.Use.DECRYPT, KeySpec.Use.SIGN);
  private static final Random RANDOM = new Random(355);
  private static final Guest GUEST = new Guest();

  @TempDir static Path folder;

  /** One login serves every test, so that a wrong PIN costs one try. */
  private static Token token;

  @Parameter String name;

  private final List<String> labels = new ArrayList<>();
  private final List<SealedKey> copies = new ArrayList<>();
  private final byte[] value = octets(32);

  static List<String> tokens() {
    return STATION != null
        ? List.of(STATION)
        : Stream.of(TokenKind.values()).map(Enum::name).toList();
  }

  @BeforeParameterizedClassInvocation
  static void logIn(String name) {
    Path file =
        STATION != null
            ? Path.of(STATION)
            : Bench.create(TokenKind.valueOf(name), folder.resolve(name)).file();
    TokenSettings settings = StationFile.read(file, System.getenv()).token();
    token = Token.open(settings.withSessions(4).withSeam(real -> GUEST.on(Cryptoki.class, real)));
  }

  @AfterParameterizedClassInvocation
  static void logOut() {
    if (token != null) {
      token.close();
    }
  }

  @AfterEach
  void destroyOwnKeys() {
    copies.forEach(SealedKey::close);
    token.keys().destroy(labels);
  }

  private static byte[] octets(int length) {
    return Octets.random(RANDOM, length);
  }

  private String label() {
    labels.add(GUEST.run + labels.size());
    return labels.get(labels.size() - 1);
  }

  private KeySpec traffic() {
    return new KeySpec(label(), KeySpec.Kind.AES, TRAFFIC, false);
  }

  /** Stores a key, and opens it as a link does. */
  private SealedKey load(KeySpec spec, byte[] octets) {
    token.keys().create(spec, octets);
    copies.add(token.keys().openCopy(spec.label()));
    return copies.get(copies.size() - 1);
  }

  private static void assertHolds(SealedKey key, byte[] expected) {
    try (Session session = token.session()) {
      assertThat(session.mac(key, MacAlgorithm.AES_CMAC, new byte[238]))
          .isEqualTo(Oracle.cmac(expected, new byte[238]));
    }
  }

  @Test
  void storedKeyIsSealedAndKeepsToItsRole() {
    KeySpec signer = new KeySpec(label(), KeySpec.Kind.AES, Set.of(KeySpec.Use.SIGN), true);
    SealedKey key = token.keys().generate(signer, 32);

    assertThat(token.keys().faults(signer)).isEmpty();
    assertThat(token.keys().cmac(key, value)).hasSize(16);
    try (Session session = token.session()) {
      assertThatThrownBy(() -> session.encryptCbc(key, new byte[16], new byte[16], 0, 16))
          .isInstanceOf(TokenException.class);
    }
  }

  @ParameterizedTest
  @CsvSource({"1079, 20", "1, 0", "0, 238", "4096, 20"})
  void gcmUsesTheIvThatItReportsAndRefusesAForgery(int length, int aadLength) {
    SealedKey key = load(traffic(), value);
    byte[] plain = octets(length);
    byte[] aad = octets(aadLength);
    try (Session session = token.session()) {
      byte[] iv = session.drawGcmIv(session.pickedGcmIvLength(12).orElse(12));
      byte[] buffer = Arrays.copyOf(plain, length + 16);
      session.sealGcmOrPick(key, iv, aad, buffer, 0, length, 16);
      assertThat(buffer).isEqualTo(Oracle.sealGcm(value, iv, aad, plain, 16));

      byte[] forged = buffer.clone();
      forged[length] ^= 1;
      assertThat(session.openGcm(key, iv, aad, forged, 0, length, 16)).isFalse();
      assertThat(session.openGcm(key, iv, aad, buffer, 0, length, 16)).isTrue();
      assertThat(Arrays.copyOf(buffer, length)).isEqualTo(plain);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {16, 24, 32})
  void cmacIsRight(int keyLength) {
    byte[] octets = octets(keyLength);
    assertHolds(load(traffic(), octets), octets);
  }

  @ParameterizedTest
  @EnumSource(names = "HMAC.*", mode = EnumSource.Mode.MATCH_ALL)
  void hmacIsRight(MacAlgorithm algorithm) {
    byte[] secret = octets(64);
    SealedKey key =
        load(new KeySpec(label(), KeySpec.Kind.HMAC, Set.of(KeySpec.Use.SIGN), false), secret);
    try (Session session = token.session()) {
      assertThat(session.mac(key, algorithm, value))
          .isEqualTo(Oracle.hmac(8 * algorithm.length(), secret, value));
    }
  }

  @Test
  void ctrIsRight() {
    SealedKey key = load(traffic(), value);
    byte[] block = Octets.join(octets(12), Octets.hex("00000001"));
    byte[] buffer = new byte[4799];
    try (Session session = token.session()) {
      session.ctr(key, block, buffer, 0, buffer.length);
    }
    assertThat(buffer).isEqualTo(Oracle.ctr(value, block, new byte[buffer.length]));
  }

  @Test
  void cbcIsRight() {
    SealedKey key = load(traffic(), value);
    byte[] iv = octets(16);
    byte[] buffer = new byte[1024];
    try (Session session = token.session()) {
      session.encryptCbc(key, iv, buffer, 0, buffer.length);
      assertThat(buffer).isEqualTo(Oracle.encryptCbc(value, iv, new byte[buffer.length]));
      session.decryptCbc(key, iv, buffer, 0, buffer.length);
    }
    assertThat(buffer).containsOnly(0);
  }

  @Test
  void keyWrapRekeysUnderALockedMasterKey() {
    SealedKey master =
        token
            .keys()
            .create(
                new KeySpec(
                    label(), KeySpec.Kind.AES, Set.of(KeySpec.Use.WRAP, KeySpec.Use.UNWRAP), true),
                value);
    byte[] wrapped = token.wrapping().generateWrapped(master, 32);
    KeySpec spec = traffic();

    assertHolds(
        token.wrapping().unwrap(master, wrapped, spec).orElseThrow(),
        Oracle.unwrap(value, wrapped));
    assertThat(token.keys().faults(spec)).isEmpty();
    wrapped[0] ^= 1;
    assertThat(token.wrapping().unwrap(master, wrapped, traffic())).isEmpty();
  }

  @Test
  void markIsKeptAndReplaced() {
    String label = label();
    token.marks().replace(label, label + "/1");
    token.marks().replace(label, label + "/2");
    assertThat(token.marks().read(label)).containsExactly(label + "/2");
  }

  @Test
  void sessionsWorkSideBySide() {
    SealedKey key = load(traffic(), value);
    IntStream.range(0, 4)
        .mapToObj(
            thread ->
                CompletableFuture.runAsync(
                    () -> IntStream.range(0, 25).forEach(unused -> assertHolds(key, value)),
                    work -> new Thread(work).start()))
        .toList()
        .forEach(CompletableFuture::join);
  }

  @Test
  void keyIsFoundAgainAfterANewLogin() {
    SealedKey key = load(traffic(), value);
    GUEST.loseNextSession.set(true);
    assertThatThrownBy(() -> assertHolds(key, value)).isInstanceOf(TokenException.class);
    assertHolds(key, value);
  }
}
