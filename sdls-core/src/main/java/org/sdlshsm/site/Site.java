package org.sdlshsm.site;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.engine.ArchiveReader;
import org.sdlshsm.engine.Inspector;
import org.sdlshsm.engine.LinkEngine;
import org.sdlshsm.engine.Workers;
import org.sdlshsm.ep.EpContext;
import org.sdlshsm.ep.ManagedLinks;
import org.sdlshsm.ep.SecurityMonitor;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.keys.KeyRing;
import org.sdlshsm.keys.Recovery;
import org.sdlshsm.sa.Associations;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.sa.Position;
import org.sdlshsm.sa.Preloader;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.store.GenerationMark;
import org.sdlshsm.store.LinkOwnership;
import org.sdlshsm.store.Store;
import org.sdlshsm.store.Transaction;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** An open station: its token, store, key ring and links. Thread-safe. */
public final class Site implements AutoCloseable, EpContext.Engines {
  private static final int MOST_WARNINGS = 20;
  private static final Logger LOG = LoggerFactory.getLogger(Site.class);

  private final StationConfig config;
  private final Token token;
  private final Store store;
  private final GenerationMark mark;
  private final KeyRing keys;
  private final Workers workers;
  private final ManagedLinks managed;
  private final SecurityMonitor monitor;
  private final Housekeeper housekeeper = new Housekeeper();
  private final Map<String, LinkEngine> engines = new ConcurrentHashMap<>();
  private final Map<String, ArchiveReader> archives = new ConcurrentHashMap<>();
  private boolean preloaded;
  private boolean closed;

  private Site(StationConfig config, Token token, Store store) {
    this.config = config;
    this.token = token;
    this.store = store;
    this.mark = new GenerationMark(store, token);
    this.keys = new KeyRing(store, token, config.role(), config.otar());
    this.workers = new Workers(token);
    this.managed = new ManagedLinks(config.role(), config.links(), config.ep().links());
    this.monitor = new SecurityMonitor(config.role(), config.ep(), managed, store);
  }

  /** Opens the token and the store. A stale store opens too, but only for reading and recovery. */
  public static Site open(StationConfig config) {
    Token token = Token.open(config.token());
    Store store = null;
    try {
      store = Store.open(config.store(), config.committer());
      Site site = new Site(config, token, store);
      site.start();
      return site;
    } catch (RuntimeException e) {
      if (store != null) {
        store.close();
      }
      token.close();
      throw e;
    }
  }

  private void start() {
    mark.advance();
    keys.finishInterruptedChange();
    housekeeper.every(GenerationMark.PERIOD, "advance the generation mark", mark::refresh);
    housekeeper.every(GenerationMark.WATCH, "watch the store", mark::watch);
    housekeeper.every(SecurityMonitor.PERIOD, "write the security log", monitor::flush);
    housekeeper.every(
        Store.LEASE,
        "give back unused counters",
        () -> {
          engines.values().forEach(LinkEngine::tidy);
          archives.values().forEach(ArchiveReader::tidy);
        });
  }

  public StationConfig config() {
    return config;
  }

  public Token token() {
    return token;
  }

  public Store store() {
    return store;
  }

  public KeyRing keys() {
    return keys;
  }

  /** From now on, tells {@code nanos} how long a sample of the frames spend in the token. */
  public void timeTokenCalls(LongConsumer nanos) {
    workers.timeWith(nanos);
  }

  /**
   * Puts the configuration's new SAs into the store, and warns of edits. Whatever needs SAs does
   * this by itself; work on keys does not, so that a starter file can still be edited freely.
   */
  public synchronized void preload() {
    if (preloaded || store.staleness().isPresent()) {
      return;
    }
    List<String> warnings = new ArrayList<>(config.warnings());
    boolean anyNew = false;
    for (LinkDefinition link : config.links().values()) {
      Preloader preloader = store.read(tx -> new Preloader(tx, link));
      warnings.addAll(store.read(tx -> preloader.checkEdits()));
      anyNew |= preloader.hasNew();
    }
    for (String removed : removedLinks()) {
      warnings.add(
          "link '"
              + removed
              + "' has left the file, but the store still has its SAs; 'sdls sa sync --link "
              + removed
              + "' deletes them");
    }
    if (anyNew) {
      warnings.addAll(
          store.change(
              tx ->
                  config.links().values().stream()
                      .flatMap(link -> new Preloader(tx, link).loadNew().stream())
                      .toList()));
    }
    warnings.stream().limit(MOST_WARNINGS).forEach(LOG::warn);
    if (warnings.size() > MOST_WARNINGS) {
      LOG.warn("and {} more warnings about the links", warnings.size() - MOST_WARNINGS);
    }
    preloaded = true;
  }

  /** The link's engine. This process owns the link until it releases it or closes the station. */
  @Override
  public synchronized LinkEngine link(String name) {
    LinkDefinition link = definition(name);
    return engines.computeIfAbsent(name, unused -> engine(link, LinkOwnership.take(store, name)));
  }

  /** As {@link #link}, but empty if another process owns the link. */
  public synchronized Optional<LinkEngine> tryLink(String name) {
    LinkDefinition link = definition(name);
    return Optional.ofNullable(
        engines.computeIfAbsent(
            name,
            unused ->
                LinkOwnership.tryTakeOver(store, name)
                    .map(ownership -> engine(link, ownership))
                    .orElse(null)));
  }

  private LinkEngine engine(LinkDefinition link, LinkOwnership ownership) {
    return LinkEngine.open(link, ownership, store, token, workers, monitor.observer(link));
  }

  /** Whether this process has taken the link and still has it. A lost link is to be released. */
  public boolean owns(String name) {
    LinkEngine engine = engines.get(name);
    return engine != null && engine.isOwned();
  }

  /**
   * Waits for the link's frames in hand, and frees it for anyone to take. If the store cannot take
   * its reservations back, they are lost as in a crash.
   */
  public void release(String name) {
    LinkEngine engine = engines.remove(name);
    try {
      if (engine != null) {
        engine.close();
      }
    } catch (StoreException e) {
      LOG.warn("link '{}' has not given its reservations back: {}", name, e.getMessage());
    }
  }

  public synchronized ArchiveReader archive(String name) {
    LinkDefinition link = definition(name);
    return archives.computeIfAbsent(name, unused -> new ArchiveReader(link, store, token));
  }

  /** An inspector, which the caller closes before the station. */
  public Inspector inspector(String name) {
    return new Inspector(definition(name), store, token);
  }

  private synchronized LinkDefinition definition(String name) {
    if (closed) {
      throw new IllegalStateException("the station has been closed; open it again");
    }
    LinkDefinition link = config.link(name);
    preload();
    return link;
  }

  /** Every SA in the store. A running link's counter shows what it has reserved. */
  public List<SecurityAssociation> associations() {
    preload();
    return store.read(SaTable::all);
  }

  /**
   * Changes a link's SAs, all or nothing. If another process runs the link, it follows within the
   * lease, and what it had reserved of a changed SA is lost as in a crash.
   */
  @Override
  public <T> T changeAssociations(String link, Function<Transaction, T> change) {
    Supplier<T> work =
        () ->
            store.change(
                tx -> {
                  T result = change.apply(tx);
                  Associations.requireSoleSenders(tx, link);
                  return result;
                });
    return paused(link, work);
  }

  @Override
  public <T> T paused(String link, Supplier<T> work) {
    LinkEngine engine = engines.get(link);
    return engine == null ? work.get() : engine.paused(work);
  }

  /** Sets an SA's counter to the position that {@code choose} gives, if that is safe. */
  public SecurityAssociation setCounter(
      String link, int spi, Function<SecurityAssociation, Position> choose) {
    return setCounter(link, spi, choose, true);
  }

  /**
   * The same.
   *
   * @param anyJump whether a sender may outrun its peer's window even if it is in doubt
   */
  public SecurityAssociation setCounter(
      String link, int spi, Function<SecurityAssociation, Position> choose, boolean anyJump) {
    return changeAssociations(
        definition(link).name(),
        tx -> {
          SecurityAssociation sa = Associations.require(tx, link, spi);
          Position position = choose.apply(sa);
          if (!anyJump) {
            Associations.requireFollowable(tx, sa, position);
          }
          return Associations.setCounter(tx, sa, position);
        });
  }

  /** Whether a move of this SA's counter is for good, since its key was once in doubt. */
  public boolean onlyMovesForward(SecurityAssociation sa) {
    return store.read(tx -> Associations.onlyMovesForward(tx, sa));
  }

  /** Applies the file's edits to a link's chosen SAs, and says what it did. */
  public List<String> sync(String link, IntPredicate chosen) {
    if (removedLinks().contains(link)) {
      return changeAssociations(link, tx -> Preloader.syncRemoved(tx, link, chosen));
    }
    LinkDefinition definition = config.link(link);
    return changeAssociations(link, tx -> new Preloader(tx, definition).sync(chosen));
  }

  private List<String> removedLinks() {
    return store.read(tx -> Preloader.removedLinks(tx, config.links().keySet()));
  }

  /** What an {@link Initiator} or a {@link Recipient} works on. */
  public EpContext ep() {
    preload();
    return new EpContext(
        config.role(), config.ep(), config.otar(), managed, store, token, keys, monitor, this);
  }

  /** Takes back a stale store. Each keyed SA then waits for a new key, or {@link #setCounter}. */
  public Recovery.Report recover(Recovery.Assurance... given) {
    return Recovery.run(store, token, mark, keys.audit(), Set.of(given));
  }

  /** Gives back all reservations, leaves any copy of the store behind, and logs out. */
  @Override
  public void close() {
    synchronized (this) {
      if (closed) {
        return;
      }
      closed = true;
    }
    List<Runnable> steps = new ArrayList<>();
    steps.add(housekeeper::close);
    engines.values().forEach(engine -> steps.add(engine::close));
    archives.values().forEach(archive -> steps.add(archive::close));
    steps.addAll(
        List.of(
            workers::close,
            monitor::flush,
            mark::advanceIfWritten,
            mark::watch,
            store::close,
            token::close));
    RuntimeException first = null;
    for (Runnable step : steps) {
      try {
        step.run();
      } catch (RuntimeException e) {
        first = first == null ? e : first;
      }
    }
    if (first != null) {
      throw first;
    }
  }
}
