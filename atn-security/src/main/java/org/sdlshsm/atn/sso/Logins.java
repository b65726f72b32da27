package org.sdlshsm.atn.sso;

import java.math.BigInteger;
import java.sql.SQLException;
import java.time.Clock;
import java.time.Instant;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import org.sdlshsm.atn.pdu.Name;
import org.sdlshsm.atn.pdu.Suite;
import org.sdlshsm.hsm.token.P256Point;
import org.sdlshsm.refusal.RejectedException;
import org.sdlshsm.store.Row;
import org.sdlshsm.store.Store;
import org.sdlshsm.store.Transaction;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The latest login of each aircraft, with both senders' counts. Every change is durable when it
 * returns. A row is also the replay cache, so it stays until a later login replaces it; only a
 * certified aircraft's signature can add one.
 */
public final class Logins {
  public static final int LAST_COUNT = 0xffff;

  private static final int WARN_AT = 60_000;
  private static final String PAIR = " WHERE aircraft = ? AND ground = ?";
  private static final Logger LOG = LoggerFactory.getLogger(Logins.class);

  private final Store store;
  private final Settings settings;
  private final Clock clock;

  private record Kept(Login login, Suite suite, int aircraftCount, int groundCount) {
    int count(boolean ofAircraft) {
      return ofAircraft ? aircraftCount : groundCount;
    }
  }

  Logins(Store store, Settings settings, Clock clock) {
    this.store = store;
    this.settings = settings;
    this.clock = clock;
  }

  /** On the aircraft: a time for a login request, after the last even if the clock went back. */
  public Instant nextTime() {
    store.requireCurrent();
    return Instant.ofEpochMilli(Math.max(clock.millis(), store.read(this::lastOwnTime) + 1));
  }

  /** On the aircraft: one login's rows take the place of all earlier ones. */
  public void replaceAll(List<Login> logins) {
    store.write(
        tx -> {
          if (logins.get(0).time().toEpochMilli() <= lastOwnTime(tx)) {
            throw new RejectedException("a later login has overtaken this one; use that");
          }
          tx.update("DELETE FROM atn_login WHERE aircraft = ?", settings.name().text());
          logins.forEach(login -> put(tx, login));
          return logins;
        });
  }

  /**
   * On the ground: takes a login that is later than any before. Its time tells, since anyone can
   * turn an ECDSA signature into a second valid one.
   */
  public void admit(Login login) {
    store.write(tx -> admit(tx, login));
  }

  /** As {@link #admit}, but the present login may be handed over again, and keeps its counts. */
  public void adopt(Login login) {
    if (!store.read(tx -> findSame(tx, login).isPresent())) {
      store.write(tx -> findSame(tx, login).isPresent() ? login : admit(tx, login));
    }
  }

  private Login admit(Transaction tx, Login login) {
    String what = "the login of " + login.aircraft() + " at " + login.time();
    if (find(tx, login.aircraft(), login.ground())
        .filter(kept -> !login.time().isAfter(kept.login().time()))
        .isPresent()) {
      throw new RejectedException(what + " is a replay: it is not later than the last");
    }
    // A restored store has forgotten logins, whose times may have been a window ahead of ours.
    Instant doubtful =
        Instant.ofEpochMilli(tx.one("SELECT time FROM atn_recovery", row -> row.number("time")))
            .plus(settings.window());
    if (!login.time().isAfter(doubtful)) {
      throw new RejectedException(
          what
              + " may be one that this recovered store has forgotten; log in again after "
              + doubtful);
    }
    put(tx, login);
    return login;
  }

  /** The login under which these two may talk now, if there is one. */
  public Optional<Login> current(Name aircraft, Name ground) {
    store.requireCurrent();
    return store
        .read(tx -> find(tx, aircraft, ground))
        // The CM entity's first count is its acceptance of the login.
        .filter(kept -> kept.groundCount() > 0 || !kept.login().application().equals(Name.CMA))
        .filter(kept -> kept.suite() == settings.suite())
        .map(Kept::login)
        .filter(login -> !hasEnded(login));
  }

  /**
   * Takes this entity's next count.
   *
   * @param after the count that it must follow, within a dialogue; empty at a dialogue's start
   */
  int take(Login login, OptionalInt after) {
    boolean own = settings.isAircraft();
    return store.write(
        tx -> {
          Kept kept = require(tx, login);
          int last = kept.count(own);
          if (last == LAST_COUNT || (after.isEmpty() && kept.count(!own) == LAST_COUNT)) {
            throw new RejectedException(
                "the counts between "
                    + pair(login)
                    + " are used up; the aircraft must log in again");
          }
          if (after.orElse(last) != last) {
            throw new RejectedException(
                "a later dialogue between "
                    + pair(login)
                    + " has taken over; use that, or start again");
          }
          return move(tx, login, own, last + 1);
        });
  }

  /** Records the count of an authentic message, unless that is not above the last. */
  void accept(Login login, int count) {
    boolean peer = !settings.isAircraft();
    store.write(
        tx -> {
          int last = require(tx, login).count(peer);
          if (count <= last) {
            throw new RejectedException(
                "a message between "
                    + pair(login)
                    + " is a replay: its count is "
                    + count
                    + ", and "
                    + last
                    + " has been accepted");
          }
          return move(tx, login, peer, count);
        });
  }

  private static int move(Transaction tx, Login login, boolean ofAircraft, int count) {
    tx.update(
        "UPDATE atn_login SET " + (ofAircraft ? "aircraft_count" : "ground_count") + " = ?" + PAIR,
        BigInteger.valueOf(count),
        login.aircraft().text(),
        login.ground().text());
    if (count == WARN_AT) {
      LOG.warn("{} have used {} of {} counts; log in again soon", pair(login), count, LAST_COUNT);
    }
    return count;
  }

  private Kept require(Transaction tx, Login login) {
    return findSame(tx, login)
        .filter(kept -> !hasEnded(login))
        .orElseThrow(
            () ->
                new RejectedException(
                    "the login of "
                        + pair(login)
                        + " has ended; start a dialogue under a new one"));
  }

  private boolean hasEnded(Login login) {
    return clock.instant().isAfter(login.time().plus(Login.LIFE));
  }

  private long lastOwnTime(Transaction tx) {
    return tx.one(
        "SELECT COALESCE(MAX(time), 0) AS latest FROM atn_login WHERE aircraft = ?",
        row -> row.number("latest"),
        settings.name().text());
  }

  private static Optional<Kept> findSame(Transaction tx, Login login) {
    return find(tx, login.aircraft(), login.ground())
        .filter(kept -> Arrays.equals(kept.login().sharedValue(), login.sharedValue()));
  }

  private static Optional<Kept> find(Transaction tx, Name aircraft, Name ground) {
    return tx.first("SELECT * FROM atn_login" + PAIR, Logins::kept, aircraft.text(), ground.text());
  }

  private static Kept kept(Row row) throws SQLException {
    String key = row.optionalText("ground_key");
    return new Kept(
        new Login(
            new Name(row.text("aircraft")),
            new Name(row.text("ground")),
            new Name(row.text("application")),
            Instant.ofEpochMilli(row.number("time")),
            HexFormat.of().parseHex(row.text("shared_value")),
            key == null ? null : P256Point.of(HexFormat.of().parseHex(key))),
        row.constant("suite", Suite.class),
        row.big("aircraft_count").intValueExact(),
        row.big("ground_count").intValueExact());
  }

  private void put(Transaction tx, Login login) {
    P256Point key = login.groundKey();
    tx.update("DELETE FROM atn_login" + PAIR, login.aircraft().text(), login.ground().text());
    tx.update(
        "INSERT INTO atn_login (aircraft, ground, application, suite, time, shared_value,"
            + " ground_key, aircraft_count, ground_count) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
        login.aircraft().text(),
        login.ground().text(),
        login.application().text(),
        settings.suite(),
        login.time().toEpochMilli(),
        HexFormat.of().formatHex(login.sharedValue()),
        key == null ? null : HexFormat.of().formatHex(key.octets()),
        BigInteger.ZERO,
        BigInteger.ZERO);
  }

  private static String pair(Login login) {
    return login.aircraft() + " and " + login.ground();
  }
}
