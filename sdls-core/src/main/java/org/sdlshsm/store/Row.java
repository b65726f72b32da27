package org.sdlshsm.store;

import java.math.BigInteger;
import java.sql.ResultSet;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.frame.Names;

/** One row of a query's answer. */
public final class Row {
  private final ResultSet results;

  Row(ResultSet results) {
    this.results = results;
  }

  /** Builds a value from a row. */
  @FunctionalInterface
  public interface Mapper<T> {
    T map(Row row) throws SQLException;
  }

  public String text(String column) throws SQLException {
    String text = results.getString(column);
    if (text == null) {
      throw new SQLException("column " + column + " is empty");
    }
    return text;
  }

  public @Nullable String optionalText(String column) throws SQLException {
    return results.getString(column);
  }

  @Nullable Object value(String column) throws SQLException {
    return results.getObject(column);
  }

  public long number(String column) throws SQLException {
    return results.getLong(column);
  }

  public int integer(String column) throws SQLException {
    return results.getInt(column);
  }

  public @Nullable Integer optionalInteger(String column) throws SQLException {
    int value = results.getInt(column);
    return results.wasNull() ? null : value;
  }

  public boolean flag(String column) throws SQLException {
    return results.getInt(column) != 0;
  }

  /** A number of any size, which is stored as a {@link CheckedNumber}. */
  public BigInteger big(String column) throws SQLException {
    return CheckedNumber.read(text(column))
        .orElseThrow(() -> new SQLException("column " + column + " fails its checksum"));
  }

  public <E extends Enum<E>> E constant(String column, Class<E> type) throws SQLException {
    return Names.parse(type, text(column));
  }
}
