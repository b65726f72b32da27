package org.sdlshsm.engine;

import java.math.BigInteger;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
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

  /** The epochs that have read a frame. */
  private final Set<LiveSa> served = new HashSet<>();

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
    for (LiveSa sa : candidates(history, frame)) {
      Job job = tryEpoch(frame, sa);
      if (job.passed()) {
        history.remove(sa);
        history.add(0, sa);
        served.add(sa);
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

  /** The epochs to try. Without a MAC any key seems to work, so just one such epoch comes last. */
  private List<LiveSa> candidates(List<LiveSa> history, Frame frame) {
    List<LiveSa> candidates = new ArrayList<>();
    List<LiveSa> unproven = new ArrayList<>();
    for (LiveSa sa : history) {
      if (sa.stored.covers(frame.header().channel())) {
        (sa.parameters.algorithm().authenticates() ? candidates : unproven).add(sa);
      }
    }
    candidates.addAll(unproven.size() < 2 ? unproven : List.of(byIv(unproven, frame)));
    return candidates;
  }

  /** The epoch that used the frame's IV, else the newest. If several keys did, none is guessed. */
  private LiveSa byIv(List<LiveSa> unproven, Frame frame) {
    List<LiveSa> users =
        unproven.stream().filter(sa -> usedTheIv(sa, frame, sa.stored.first())).toList();
    if (users.isEmpty()) {
      return Collections.max(unproven, Comparator.comparingLong(sa -> sa.stored.epoch()));
    }
    LiveSa last = unproven.get(0);
    if (served.contains(last)) {
      // A recording goes on in its epoch, and from that one's end into the next.
      for (LiveSa sa : users) {
        if (sa == last ? followsOn(sa, frame) : takesOver(sa, last)) {
          return sa;
        }
      }
    }
    if (users.stream().map(ArchiveReader::keyValues).distinct().count() == 1) {
      return users.get(0);
    }
    LiveSa neither = new LiveSa(last.stored, link.format(), Duration.ZERO);
    neither.disable(
        "has used this IV under several keys, and has no MAC to tell them apart; read the recording"
            + " at a station that has only the right key");
    return neither;
  }

  private boolean followsOn(LiveSa sa, Frame frame) {
    return usedTheIv(sa, frame, sa.next.add(BigInteger.ONE));
  }

  private static boolean takesOver(LiveSa sa, LiveSa last) {
    BigInteger end = last.stored.next();
    return last.next.add(BigInteger.ONE).equals(end) && sa.stored.first().equals(end);
  }

  private static List<Optional<String>> keyValues(LiveSa sa) {
    return sa.stored.keys().stream().map(key -> Optional.ofNullable(key.fingerprint())).toList();
  }

  /** Whether the epoch used a counter, from {@code from} on, that ends as the frame's IV does. */
  private boolean usedTheIv(LiveSa sa, Frame frame, BigInteger from) {
    int length = sa.parameters.ivLength();
    if (frame.bodyLength() < SaParameters.SPI_LENGTH + length) {
      return false;
    }
    BigInteger sent =
        Counters.read(frame.octets(), frame.header().length() + SaParameters.SPI_LENGTH, length);
    return Counters.atOrAbove(from, sent, length).compareTo(end(sa)) < 0;
  }

  /** Where the epoch's counter stands now, since a live link moves it without a new revision. */
  private BigInteger end(LiveSa sa) {
    return store
        .read(tx -> SaTable.find(tx, link.name(), sa.stored.spi()))
        .filter(current -> current.epoch() == sa.stored.epoch())
        .orElse(sa.stored)
        .next();
  }

  private Job tryEpoch(Frame frame, LiveSa sa) {
    // Without a MAC the nearest counter is taken, and none lies before the epoch's first.
    BigInteger least =
        sa.parameters.algorithm().authenticates()
            ? BigInteger.ZERO
            : sa.stored.first().add(Counters.span(sa.parameters.ivLength()).shiftRight(1));
    Job job = attempt(frame, sa, sa.next.max(least));
    if (sa.parameters.infersCounter() && job.status() == Status.BAD_MAC) {
      BigInteger end = end(sa);
      BigInteger from = sa.stored.first();
      for (int wraps = 0;
          job.status() == Status.BAD_MAC && wraps < MOST_WRAPS && from.compareTo(end) <= 0;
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
                + ", which is now neither active nor deactivated; unless it is compromised, load"
                + " and activate it, under any ID");
        return;
      }
      found.add(keys.of(key.get()));
    }
    sa.enable(found);
  }

  @Override
  public synchronized void close() {
    epochs.clear();
    served.clear();
    keys.close();
  }
}
