package org.sdlshsm.scps.protocol;

import java.nio.ByteBuffer;
import org.sdlshsm.keys.Key;
import org.sdlshsm.scps.sa.Confidentiality;
import org.sdlshsm.site.Site;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps the IVs under one key apart. Each is at least 96 bits that the token drew, or derived from
 * a timestamp that is used once; and there are few of them. Counts and timestamps are reserved in
 * the store before use and never given back, so any number of processes may send, and crash.
 */
final class IvSupply {
  /** Up to here, two 96-bit IVs meet with a chance below 2^-32 (NIST SP 800-38D 8). */
  static final long MOST_IVS = 1L << 32;

  private static final long FIRST_BLOCK = 16;
  private static final long LARGEST_BLOCK = 1 << 16;
  private static final long TIMESTAMPS_AT_ONCE = 500_000;
  private static final int RANDOM_AT_ONCE = 1024;
  private static final Logger LOG = LoggerFactory.getLogger(IvSupply.class);

  private final Site site;
  private ByteBuffer random = ByteBuffer.allocate(0);
  private long block = FIRST_BLOCK;
  private long ivsLeft;
  private boolean lastBlock;
  private boolean warned;
  private long nextTimestamp;
  private long timestampsEnd;

  IvSupply(Site site) {
    this.site = site;
  }

  /** Counts one IV against the key. */
  void spend(Key key) throws Refusal {
    if (ivsLeft == 0 && !lastBlock) {
      long unspent =
          MOST_IVS
              - site.store()
                  .write(tx -> Spent.change(tx, key, spent -> spent.plusIvs(block)))
                  .ivs();
      ivsLeft = Math.max(0, Math.min(block, unspent));
      lastBlock = unspent <= block;
      block = Math.min(2 * block, LARGEST_BLOCK);
      if (unspent < MOST_IVS / 8 && !warned) {
        warned = true;
        LOG.warn("{} has used most of its 2^32 IVs; give its SAs a new key", key);
      }
    }
    if (ivsLeft == 0) {
      throw new Refusal(
          Refusal.Cause.EXHAUSTED,
          key + " has used its 2^32 IVs, and more could repeat one; give the SA a new key");
    }
    ivsLeft--;
  }

  /** Writes an explicit IV. */
  void draw(Confidentiality cipher, ByteBuffer out) {
    int length = cipher.isChained() ? Confidentiality.BLOCK : Confidentiality.NONCE;
    if (random.remaining() < length) {
      random = ByteBuffer.wrap(site.token().random(RANDOM_AT_ONCE));
    }
    out.put(random.array(), random.position(), length);
    random.position(random.position() + length);
    if (cipher.ivLength() > length) {
      out.putInt(1);
    }
  }

  /** A timestamp that was never used under the key: {@code now}, or the first free one after it. */
  long timestamp(Keys.Usable usable, long now) throws Refusal {
    Key key = usable.key();
    if (!usable.timestampsKnown()) {
      throw new Refusal(
          Refusal.Cause.NO_KEY,
          "the timestamps of "
              + key
              + " are in doubt since the store was recovered; check the clock, then run 'scps-sp"
              + " trust-clock'");
    }
    if (Math.max(now, nextTimestamp) >= timestampsEnd) {
      Spent before =
          site.store()
              .write(
                  tx ->
                      Spent.change(
                          tx, key, spent -> spent.plusTimestamps(now, TIMESTAMPS_AT_ONCE)));
      nextTimestamp = Math.max(now, before.nextTimestamp());
      timestampsEnd = nextTimestamp + TIMESTAMPS_AT_ONCE;
    }
    nextTimestamp = Math.max(now, nextTimestamp);
    return nextTimestamp++;
  }
}
