package org.sdlshsm.store;

import static java.util.Objects.requireNonNull;

import java.math.BigInteger;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.frame.Names;
import org.slf4j.LoggerFactory;

/** Statements inside one transaction. Values only ever travel as parameters. */
public final class Transaction {
  private final Connection connection;
  private final String tables;
  private final Function<Exception, StoreException> fault;
  private final Map<String, PreparedStatement> statements = new ConcurrentHashMap<>();

  /** The driver is not thread-safe, and a heartbeat speaks between statements. */
  private final ReentrantLock wire = new ReentrantLock();

  private volatile long lastUsed;
  private @Nullable StationRow station;
  private long revision;

  /** The first value that a command gave, and its first warning. */
  record Answer(@Nullable String value, @Nullable String warning) {}

  private interface Call<T> {
    T on(PreparedStatement statement) throws SQLException;
  }

  /** Statements on {@code connection}, where the query {@code tables} gives each table's name. */
  Transaction(Connection connection, String tables, Function<Exception, StoreException> fault) {
    this.connection = connection;
    this.tables = tables;
    this.fault = fault;
  }

  /** Runs a statement, and returns how many rows it changed. */
  public int update(String sql, @Nullable Object... arguments) {
    Vouching.before(sql).ifPresent(first -> update(first, arguments));
    return call(sql, arguments, PreparedStatement::executeUpdate);
  }

  public <T> List<T> list(String sql, Row.Mapper<T> mapper, @Nullable Object... arguments) {
    try (ResultSet results = call(sql, arguments, PreparedStatement::executeQuery)) {
      Row row = new Row(results);
      List<T> values = new ArrayList<>();
      while (results.next()) {
        values.add(mapper.map(row));
        lastUsed = System.nanoTime();
      }
      return values;
    } catch (StoreException e) {
      throw e;
    } catch (SQLException | RuntimeException e) {
      // Every row was once a valid value, so one that cannot be built again is damaged.
      throw failed(sql, e);
    }
  }

  public <T> Optional<T> first(String sql, Row.Mapper<T> mapper, @Nullable Object... arguments) {
    return list(sql, mapper, arguments).stream().findFirst();
  }

  /** The answer to a query that always has one. */
  public <T> T one(String sql, Row.Mapper<T> mapper, @Nullable Object... arguments) {
    return first(sql, mapper, arguments)
        .orElseThrow(() -> fault.apply(new SQLException("a row is missing for " + sql)));
  }

  /** The count of changes to keys and SAs, by which running links know to look again. */
  public long revision() {
    return revision;
  }

  /** Counts a change to keys or SAs. */
  public void revise() {
    update("UPDATE station SET changes = changes + 1");
    revision++;
  }

  /** Reads the station's row, at the start of a transaction on a store with today's schema. */
  void start(String store) {
    station = StationRow.read(this, store);
    revision = station.revision();
  }

  /** The station's row, as it was when the transaction began. */
  StationRow station() {
    return requireNonNull(station);
  }

  List<String> tables() {
    return list(tables, row -> row.text("name"));
  }

  /** The columns of one of {@link #tables}. */
  List<String> columns(String table) {
    return call(
        "SELECT * FROM " + table + " LIMIT 0",
        new Object[0],
        statement -> {
          try (ResultSet none = statement.executeQuery()) {
            List<String> names = new ArrayList<>();
            for (int i = 1; i <= none.getMetaData().getColumnCount(); i++) {
              names.add(none.getMetaData().getColumnName(i));
            }
            return names;
          }
        });
  }

  /** Runs several commands in one exchange with the server. */
  Answer execute(String sql, Object... arguments) {
    return call(
        sql,
        arguments,
        statement -> {
          try (ResultSet first = statement.execute() ? statement.getResultSet() : null) {
            SQLWarning warning = statement.getWarnings();
            return new Answer(
                first != null && first.next() ? first.getString(1) : null,
                warning == null ? null : warning.getMessage());
          }
        });
  }

  /** Sends the empty query, from any thread, unless a statement is under way. */
  void ping() {
    if (wire.tryLock()) {
      try {
        prepare("", new Object[0]).execute();
      } catch (SQLException e) {
        throw failed("", e);
      } finally {
        wire.unlock();
      }
    }
  }

  /** When a statement last ended or gave a row, by {@link System#nanoTime}. */
  long lastUsed() {
    return lastUsed;
  }

  /** Closes the connection. */
  void close() {
    wire.lock();
    try {
      connection.close();
    } catch (SQLException e) {
      LoggerFactory.getLogger(Transaction.class).debug("closing the store", e);
    } finally {
      wire.unlock();
    }
  }

  private <T> T call(String sql, @Nullable Object[] arguments, Call<T> call) {
    wire.lock();
    try {
      return call.on(prepare(sql, arguments));
    } catch (SQLException e) {
      throw failed(sql, e);
    } finally {
      lastUsed = System.nanoTime();
      wire.unlock();
    }
  }

  private StoreException failed(String sql, Exception cause) {
    // SQLite's driver finalises a statement that failed.
    statements.remove(sql);
    return fault.apply(cause);
  }

  private PreparedStatement prepare(String sql, @Nullable Object[] arguments) throws SQLException {
    PreparedStatement statement = statements.get(sql);
    if (statement == null) {
      statement = connection.prepareStatement(sql);
      statements.put(sql, statement);
    }
    for (int i = 0; i < arguments.length; i++) {
      statement.setObject(i + 1, stored(arguments[i]));
    }
    return statement;
  }

  private static @Nullable Object stored(@Nullable Object value) {
    if (value instanceof BigInteger big) {
      return CheckedNumber.write(big);
    }
    if (value instanceof Boolean flag) {
      return flag ? 1 : 0;
    }
    return value instanceof Enum<?> constant ? Names.of(constant) : value;
  }
}
