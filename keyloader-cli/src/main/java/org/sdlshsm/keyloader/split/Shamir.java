package org.sdlshsm.keyloader.split;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntFunction;
import org.bouncycastle.crypto.threshold.ShamirSecretSplitter;
import org.bouncycastle.crypto.threshold.ShamirSplitSecret;
import org.bouncycastle.crypto.threshold.ShamirSplitSecretShare;

/** Shamir's sharing, octet by octet in AES's field. Share i is the polynomial's value at i. */
public final class Shamir {
  private static final ShamirSecretSplitter.Algorithm FIELD = ShamirSecretSplitter.Algorithm.AES;

  private Shamir() {}

  /** Shares a new key. It and the other coefficients come from {@code random}. */
  public static List<Share> deal(
      Shape shape, int threshold, int count, IntFunction<byte[]> random) {
    byte[] key = random.apply(shape.length());
    try (Coefficients coefficients = new Coefficients(random)) {
      String tag = shape.kcv(key).substring(0, Share.TAG_DIGITS);
      ShamirSplitSecretShare[] points =
          ShamirSecretSplitter.getInstance(FIELD, key.length, coefficients)
              .resplit(key, threshold, count)
              .getSecretShares();
      List<Share> shares = new ArrayList<>();
      for (int i = 0; i < count; i++) {
        shares.add(new Share(threshold, count, i + 1, tag, points[i].getEncoded()));
      }
      return shares;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } finally {
      Arrays.fill(key, (byte) 0);
    }
  }

  /** The key behind at least a threshold of distinct shares. The caller wipes it. */
  public static byte[] combine(List<Share> shares) {
    ShamirSplitSecretShare[] points =
        shares.stream()
            .map(share -> new ShamirSplitSecretShare(share.value(), share.index()))
            .toArray(ShamirSplitSecretShare[]::new);
    try {
      return ShamirSplitSecret.getInstance(FIELD, points).getSecret();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Feeds Bouncy Castle from another generator, and wipes the arrays that it filled. */
  @SuppressWarnings("serial") // Never serialized.
  private static final class Coefficients extends SecureRandom implements AutoCloseable {
    private final IntFunction<byte[]> random;
    private final List<byte[]> filled = new ArrayList<>();

    Coefficients(IntFunction<byte[]> random) {
      this.random = random;
    }

    @Override
    public void nextBytes(byte[] octets) {
      byte[] drawn = random.apply(octets.length);
      System.arraycopy(drawn, 0, octets, 0, octets.length);
      filled.add(drawn);
      filled.add(octets);
    }

    @Override
    public void close() {
      filled.forEach(octets -> Arrays.fill(octets, (byte) 0));
    }
  }
}
