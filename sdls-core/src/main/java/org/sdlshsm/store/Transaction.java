package org.sdlshsm.store;

import java.math.BigInteger;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.frame.Names;

/** Statements inside one transaction. Values only ever travel as parameters. */
public final class Transaction {
  private final Connection connection;
  private final Function<Exception, StoreException> fault;
  private final Map<String, PreparedStatement> statements = new HashMap<>();

  Transaction(Connection connection, Function<Exception, StoreException> fault) {
    this.connection = connection;
    this.fault = fault;
  }

  /** Runs a statement, and returns how many rows it changed. */
  public int update(String sql, @Nullable Object... arguments) {
    try {
      return prepare(sql, arguments).executeUpdate();
    } catch (SQLException e) {
      throw failed(sql, e);
    }
  }

  public <T> List<T> list(String sql, Row.Mapper<T> mapper, @Nullable Object... arguments) {
    try (ResultSet results = prepare(sql, arguments).executeQuery()) {
      Row row = new Row(results);
      List<T> values = new ArrayList<>();
      while (results.next()) {
        values.add(mapper.map(row));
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

  List<String> columns(String table) {
    String sql = "SELECT * FROM " + table + " WHERE 1 = 0";
    try (ResultSet none = prepare(sql, new Object[0]).executeQuery()) {
      List<String> names = new ArrayList<>();
      for (int i = 1; i <= none.getMetaData().getColumnCount(); i++) {
        names.add(none.getMetaData().getColumnName(i));
      }
      return names;
    } catch (SQLException e) {
      throw failed(sql, e);
    }
  }

  /** The count of changes to keys and SAs, by which running links know to look again. */
  public long revision() {
    return one("SELECT revision FROM station", row -> row.number("revision"));
  }

  private StoreException failed(String sql, Exception cause) {
    // The driver finalises a statement that failed.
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
