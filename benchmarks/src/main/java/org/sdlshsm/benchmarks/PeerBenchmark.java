package org.sdlshsm.benchmarks;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.Provider;
import java.security.Security;
import java.util.function.UnaryOperator;
import javax.crypto.Cipher;
import javax.crypto.spec.GCMParameterSpec;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.sdlshsm.api.Direction;
import org.sdlshsm.hsm.token.Modules;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;
import org.yamcs.security.sdls.SdlsSecurityAssociation;
import org.yamcs.security.sdls.SecurityAssociationAes256Gcm128;

/** Other ways to do a TM frame's work, neither with a stored counter. */
public class PeerBenchmark {
  private static final int HEADER = 6;

  /** Yamcs's own SA, with its key in memory. */
  @State(Scope.Thread)
  public static class Yamcs {
    private final SdlsSecurityAssociation sa =
        new SecurityAssociationAes256Gcm128(Traffic.KEY, (short) 1, 1000, false);
    private final byte[] mask = Octets.join(Octets.hex("000e00000000"), sa.securityHdrAuthMask());
    private final byte[] frame = new byte[Traffic.TM.length];
    private final byte[] secured = new byte[Traffic.TM.length];

    @Setup
    public void secureOne() throws GeneralSecurityException {
      sa.applySecurity(secured, 0, HEADER, secured.length, mask);
    }

    void apply() throws GeneralSecurityException {
      sa.applySecurity(frame, 0, HEADER, frame.length, mask);
    }

    void process() {
      System.arraycopy(secured, 0, frame, 0, frame.length);
      if (sa.processSecurity(frame, 0, HEADER, frame.length, mask)
          != SdlsSecurityAssociation.VerificationStatusCode.NoFailure) {
        throw new IllegalStateException("Yamcs refused its own frame");
      }
    }
  }

  /** The JDK's own provider, on the stored key in SoftHSM2. */
  @State(Scope.Thread)
  public static class SunPkcs11 {
    private final byte[] iv = new byte[12];
    private final byte[] frame = new byte[Traffic.TM.length];
    private Rig rig;
    private Site site;
    private Cipher cipher;
    private java.security.Key key;
    private long counter;

    @Setup
    public void open() throws IOException, GeneralSecurityException {
      rig = new Rig(TokenKind.SOFTHSM, 1, "");
      // The open station keeps the module started on its token.
      site = Site.open(rig.config());
      Provider provider =
          Security.getProvider("SunPKCS11")
              .configure("--name=bench\nslotListIndex=0\nlibrary=" + Modules.find("softhsm2"));
      KeyStore store = KeyStore.getInstance("PKCS11", provider);
      store.load(null, TestTokens.PIN.toCharArray());
      key = store.getKey(site.keys().find(128).orElseThrow().label().toString(), null);
      cipher = Cipher.getInstance("AES/GCM/NoPadding", provider);
    }

    @TearDown
    public void close() {
      site.close();
      rig.close();
    }
  }

  /** Our side of a race with Yamcs: NSS, with durable counters. */
  @State(Scope.Thread)
  public static class Ours {
    @Param public Direction direction;
    private Feed feed;

    @Setup
    public void open() throws IOException, GeneralSecurityException {
      feed =
          new Feed(
              new Rig(TokenKind.NSS, 1, Traffic.TM.link(direction, "")),
              Traffic.TM,
              UnaryOperator.identity());
    }

    @Setup(Level.Invocation)
    public void refill() throws GeneralSecurityException {
      feed.refill();
    }

    @TearDown
    public void close() {
      feed.close();
    }
  }

  @Benchmark
  public void yamcs(Race race, Ours ours, Yamcs yamcs) throws Exception {
    race.lap(ours.feed::runBatch, ours.direction == Direction.SEND ? yamcs::apply : yamcs::process);
  }

  @Benchmark
  public byte[] sunPkcs11Apply(SunPkcs11 sun) throws GeneralSecurityException {
    ByteBuffer.wrap(sun.iv).putLong(4, ++sun.counter);
    sun.cipher.init(Cipher.ENCRYPT_MODE, sun.key, new GCMParameterSpec(8 * Traffic.MAC, sun.iv));
    sun.cipher.updateAAD(sun.frame, 0, Traffic.TM.dataOffset());
    return sun.cipher.doFinal(sun.frame, Traffic.TM.dataOffset(), Traffic.TM.dataLength());
  }
}
