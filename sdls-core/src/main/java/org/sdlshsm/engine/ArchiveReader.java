package org.sdlshsm.engine;

import java.math.BigInteger;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.ToIntFunction;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.Status;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.frame.Frame;
import org.sdlshsm.hsm.token.SealedKey;
import org.sdlshsm.hsm.token.Session;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyFit;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyTable;
import org.sdlshsm.sa.Counters;
import org.sdlshsm.sa.KeyBinding;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.sa.SaParameters;
import org.sdlshsm.sa.SaState;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.store.Store;
import org.sdlshsm.store.Transaction;

/**
 * Reads recorded frames under whichever key their SPI had at the time. It moves no counter and
 * checks no window, so it works beside a live link, and on a stale store.
 */
public final class ArchiveReader implements AutoCloseable {
  /** How many times a shortened IV may have wrapped, unseen, before a recording starts. */
  private static final int MOST_WRAPS = 4096;

  private final LinkDefinition link;
  private final Store store;
  private final Token token;
  private final OpenKeys keys;

  /**
   * Each SPI's epochs, the one that last served first. {@code next} is where its frames have got
   * to.
   */
  private final Map<Integer, List<LiveSa>> epochs = new HashMap<>();

  private long revision = -1;

  public ArchiveReader(LinkDefinition link, Store store, Token token) {
    this.link = link;
    this.store = store;
    this.token = token;
    this.keys = new OpenKeys(token);
  }

  public synchronized Result read(byte[] octets) {
    tidy();
    Job job = new Job(octets, false);
    try {
      Frame frame = job.read(link.format());
      return frame == null ? job : search(frame, job.readSpi(frame));
    } catch (BadFrame e) {
      job.reject(e);
      return job;
    }
  }

  /** Forgets the keys, if any key or SA has changed. */
  public synchronized void tidy() {
    long now = store.revision();
    if (revision != now) {
      close();
      revision = now;
    }
  }

  private Job search(Frame frame, int spi) throws BadFrame {
    List<LiveSa> history = epochs.computeIfAbsent(spi, this::load);
    Job best = null;
    for (LiveSa sa : likeliestFirst(history, frame)) {
      Job job = tryEpoch(frame, sa);
      if (job.passed()) {
        history.remove(sa);
        history.add(0, sa);
        job.markArchived();
        return job;
      }
      best = best == null || best.status() == Status.INVALID_SPI ? job : best;
    }
    if (best == null) {
      throw new BadFrame(
          Status.INVALID_SPI,
          "the link has never had an SA " + spi + " on channel " + frame.header().channel());
    }
    return best;
  }

  /**
   * Without a MAC any key seems to work, so such epochs come last, and go by their range of IVs.
   */
  private static List<LiveSa> likeliestFirst(List<LiveSa> history, Frame frame) {
    ToIntFunction<LiveSa> doubt =
        sa -> sa.parameters.algorithm().authenticates() ? 0 : usedTheIv(sa, frame) ? 1 : 2;
    return history.stream()
        .filter(sa -> sa.stored.covers(frame.header().channel()))
        .sorted(Comparator.comparingInt(doubt))
        .toList();
  }

  private static boolean usedTheIv(LiveSa sa, Frame frame) {
    int length = sa.parameters.ivLength();
    if (frame.bodyLength() < SaParameters.SPI_LENGTH + length) {
      return false;
    }
    BigInteger sent =
        Counters.read(frame.octets(), frame.header().length() + SaParameters.SPI_LENGTH, length);
    return Counters.atOrAbove(sa.stored.first(), sent, length).compareTo(sa.stored.next()) < 0;
  }

  private Job tryEpoch(Frame frame, LiveSa sa) {
    Job job = attempt(frame, sa, sa.next);
    if (sa.parameters.infersCounter()) {
      BigInteger from = sa.stored.first();
      for (int wraps = 0;
          job.status() == Status.BAD_MAC
              && wraps < MOST_WRAPS
              && from.compareTo(sa.stored.next()) <= 0;
          wraps++) {
        job = attempt(frame, sa, from);
        from = from.add(Counters.span(sa.parameters.ivLength()));
      }
    }
    if (job.passed() && job.counter != null) {
      sa.next = job.counter;
    }
    return job;
  }

  private Job attempt(Frame frame, LiveSa sa, BigInteger from) {
    Job job = new Job(frame.octets(), false);
    job.channel = frame.header().channel();
    job.spi = sa.stored.spi();
    try (Session session = token.session()) {
      Opener.prepare(job, frame, sa, from);
      Opener.open(session, job);
    } catch (BadFrame e) {
      job.reject(e);
    }
    return job;
  }

  private List<LiveSa> load(int spi) {
    return store.read(
        tx -> {
          List<LiveSa> history = new ArrayList<>();
          for (SecurityAssociation epoch : SaTable.history(tx, link.name(), spi)) {
            if (epoch.state() != SaState.UNKEYED) {
              LiveSa sa = new LiveSa(epoch, link.format(), Duration.ZERO);
              sa.next = epoch.first();
              equip(tx, sa);
              history.add(sa);
            }
          }
          return history;
        });
  }

  /** Finds each key by its value, under whichever ID holds it now. */
  private void equip(Transaction tx, LiveSa sa) {
    List<SealedKey> found = new ArrayList<>();
    for (KeyBinding binding : sa.stored.keys()) {
      String fingerprint = binding.fingerprint();
      Optional<Key> key =
          (fingerprint == null ? List.<Key>of() : KeyTable.withFingerprint(tx, fingerprint))
              .stream()
                  .filter(
                      held ->
                          held.state() == KeyState.ACTIVE || held.state() == KeyState.DEACTIVATED)
                  .filter(
                      held ->
                          KeyFit.mismatch(held, sa.parameters.algorithm(), found.size()) == null)
                  .findFirst();
      if (key.isEmpty()) {
        sa.disable(
            "used key "
                + binding.id()
                + ", which is now neither active nor deactivated; load and activate it, under any"
                + " ID");
        return;
      }
      found.add(keys.of(key.get()));
    }
    sa.enable(found);
  }

  @Override
  public synchronized void close() {
    epochs.clear();
    keys.close();
  }
}
