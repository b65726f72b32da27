package org.sdlshsm.hsm.token;

import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One token's use of its module: the lines into it, and when it is started and finalised. */
final class Driver {
  /** These run inside this process, and wait for nothing but its disk. */
  private static final List<String> SOFTWARE_MODULES = List.of("libsofthsm2.", "libsoftokn3.");

  /** An operation this quick has crossed no network, and a hand-off would double its time. */
  private static final long QUICK_CALL = TimeUnit.MICROSECONDS.toNanos(50);

  /** Who has each session number. A module numbers them across all the stations of a process. */
  private static final Map<Cryptoki, Map<Long, Line>> OWNERS =
      Collections.synchronizedMap(new IdentityHashMap<>());

  private static final Logger LOG = LoggerFactory.getLogger(Driver.class);

  final Cryptoki module;
  final Watchdog watchdog;
  final TokenSettings settings;

  private final Set<Line> lines = ConcurrentHashMap.newKeySet();
  private final Map<Long, Line> owners;
  private final AtomicBoolean started = new AtomicBoolean();
  private final boolean software;
  private volatile boolean quick;
  private volatile boolean wary;
  private boolean closed;

  Driver(TokenSettings settings) {
    String file = String.valueOf(settings.modulePath().getFileName());
    this.settings = settings;
    this.module = settings.loadModule();
    this.owners = OWNERS.computeIfAbsent(module, unused -> new ConcurrentHashMap<>());
    this.watchdog = new Watchdog(settings.timeout());
    this.software = SOFTWARE_MODULES.stream().anyMatch(file::startsWith);
    this.quick = software;
    this.wary = settings.handOff() == HandOff.ALWAYS;
  }

  boolean handsOffFrames() {
    return wary || !quick;
  }

  boolean handsOffManagement() {
    return wary || !software;
  }

  void sawOperation(long nanos) {
    if (nanos < QUICK_CALL) {
      quick = true;
    }
  }

  /** A token that has hung once is given no caller's thread again. */
  void sawHang() {
    wary = true;
  }

  Line newLine() {
    Line line = new Line(this);
    lines.add(line);
    return line;
  }

  /**
   * A number that is given out twice shows a reset, which its first holder may not have met yet.
   */
  void opened(long session, Line line) {
    Line former = owners.put(session, line);
    if (former != null) {
      former.disown();
    }
  }

  /** Closes a session, unless a token that was reset has since given its number to another. */
  void closeSession(long session, Line line) {
    try {
      if (owners.remove(session, line)) {
        module.closeSession(session);
      }
    } catch (CryptokiException e) {
      LOG.debug("closing a session: {}", e.getMessage());
    }
  }

  /** The last line of a closed token finalises the module, however late that is. */
  void closed(Line line) {
    boolean last;
    synchronized (this) {
      last = closed && lines.size() == 1;
      if (!last) {
        lines.remove(line);
      }
    }
    if (last) {
      finish();
      lines.remove(line);
    }
  }

  void start(Line line, int patience) {
    if (started.get()) {
      return;
    }
    try {
      line.call(
          "C_Initialize",
          patience,
          () -> {
            module.initialize(settings.moduleOptions());
            return started.getAndSet(true);
          });
    } catch (CryptokiException e) {
      throw new TokenException(
          "the PKCS#11 module did not start: "
              + e.getMessage()
              + "; check its own set-up (SoftHSM2: token.softhsm-conf or $SOFTHSM2_CONF; NSS:"
              + " token.init-args)",
          e);
    }
  }

  /**
   * Lets go of the module, which is finalised once every station of this process has. Nothing
   * happens while any line but {@code spared} is open: a module may crash if it is finalised under
   * a call.
   */
  void release(@Nullable Line spared) {
    awaitClosings();
    if (lines.stream().allMatch(other -> other == spared)) {
      finish();
    }
  }

  /** Gives a lost connection's sessions time to close, since the token may have none to spare. */
  void awaitClosings() {
    awaitUntil(() -> lines.stream().noneMatch(Line::isClosing));
  }

  private void finish() {
    try {
      if (started.getAndSet(false)) {
        module.finish();
      }
    } catch (CryptokiException e) {
      LOG.debug("closing the module: {}", e.getMessage());
    }
  }

  int hungCalls() {
    return (int) lines.stream().filter(Line::isHung).count();
  }

  boolean holdsACaller() {
    return lines.stream().anyMatch(Line::holdsItsCaller);
  }

  void tick() {
    lines.forEach(Line::tick);
  }

  /** Finalises the module; if a call hangs, only once that has returned. */
  void close() {
    Line last = newLine();
    synchronized (this) {
      closed = true;
    }
    last.close();
    awaitUntil(() -> lines.stream().allMatch(Line::isHung));
    watchdog.close();
  }

  private void awaitUntil(BooleanSupplier done) {
    long deadline = System.nanoTime() + settings.timeout().toNanos();
    while (!done.getAsBoolean() && System.nanoTime() - deadline < 0) {
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(1));
    }
  }
}
