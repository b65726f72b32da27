package org.sdlshsm.benchmarks;

import java.io.IOException;
import java.time.Clock;
import java.util.List;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Span;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.scps.protocol.Datagram;
import org.sdlshsm.scps.protocol.Entity;
import org.sdlshsm.scps.protocol.Packet;
import org.sdlshsm.scps.protocol.Refusal;
import org.sdlshsm.scps.sa.SaDatabase;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Interposer;
import org.sdlshsm.testing.TokenKind;

/**
 * SCPS-SP with AES-CBC, HMAC-SHA-256 and addresses, beside its two token calls alone. Those use the
 * same key copies and lengths, and draw no IV.
 */
@State(Scope.Benchmark)
public class ScpsBenchmark {
  private static final long CKM_AES_CBC = 0x1082;
  private static final long CKM_SHA256_HMAC = 0x251;
  private static final int CLEAR_HEADER = 17;
  private static final int ICV = 16;
  private static final String SECTION =
      """
      scps-sp:
        associations:
          - {source: 192.0.2.1, destination: 192.0.2.2, cipher: aes-cbc, cipher-key: 128,
             integrity: hmac-sha256, integrity-key: 129, icv-length: 16, encapsulate-addresses: true}
      """;

  @Param public TokenKind token;

  @Param({"64", "1024"})
  public int octets;

  private final Mechanism cbc = new Mechanism.WithOctets(CKM_AES_CBC, new byte[16]);
  private final Mechanism hmac = new Mechanism.Plain(CKM_SHA256_HMAC);
  private Rig rig;
  private Site site;
  private Entity entity;
  private Site lendingSite;
  private Entity lender;
  private Datagram datagram;
  private Packet packet;
  private Cryptoki cryptoki;
  private long slot;
  private long session;
  private long cipherKey;
  private long integrityKey;
  private Span covered;
  private Span enciphered;

  @Setup
  public void open() throws IOException, Refusal {
    rig = new Rig(token, 1, SECTION);
    site = rig.open(UnaryOperator.identity());
    site.keys().generate(List.of(129), KeyType.HMAC, 32, KeyState.ACTIVE);
    SaDatabase associations = new SaDatabase(SaDatabase.section(site.config()).orElseThrow());
    datagram = new Datagram(associations.all().get(0).ends(), 17, Set.of(), null, new byte[octets]);
    // A second entity lends its handles, so that ours is not slowed by being watched.
    lendingSite = rig.open(this::watched);
    lender = new Entity(lendingSite, associations, Clock.systemUTC());
    packet = lender.protect(datagram);
    entity = new Entity(site, associations, Clock.systemUTC());
    session = cryptoki.openSession(slot);
    covered = Span.of(new byte[packet.pdu().length - ICV]);
    enciphered = Span.of(new byte[packet.pdu().length - CLEAR_HEADER]);
  }

  /** Notes the handles that the entity uses. */
  private Cryptoki watched(Cryptoki module) {
    cryptoki = module;
    Interposer watcher =
        (method, arguments, call) -> {
          slot = method.equals("openSession") ? (Long) arguments[0] : slot;
          cipherKey = method.equals("encrypt") ? (Long) arguments[2] : cipherKey;
          integrityKey = method.equals("sign") ? (Long) arguments[2] : integrityKey;
          return call.get();
        };
    return watcher.on(Cryptoki.class, module);
  }

  @Benchmark
  public void protect(Race race) throws Exception {
    race.lap(
        () -> Race.repeat(() -> entity.protect(datagram)),
        () -> {
          cryptoki.sign(session, hmac, integrityKey, covered);
          cryptoki.encrypt(session, cbc, cipherKey, enciphered, enciphered);
        });
  }

  @Benchmark
  public void unprotect(Race race) throws Exception {
    race.lap(
        () -> Race.repeat(() -> entity.unprotect(packet)),
        () -> {
          cryptoki.decrypt(session, cbc, cipherKey, enciphered, enciphered);
          cryptoki.sign(session, hmac, integrityKey, covered);
        });
  }

  @TearDown
  public void close() {
    entity.close();
    lender.close();
    lendingSite.close();
    site.close();
    rig.close();
  }
}
