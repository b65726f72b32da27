package org.sdlshsm.cli;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonNull;
import com.google.gson.JsonObject;
import com.google.gson.JsonPrimitive;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Rows that print as aligned columns, or as a JSON array of objects. */
public final class Table {
  private final List<String> columns;
  private final List<JsonObject> rows = new ArrayList<>();

  /** The columns' names are the JSON fields, and in capitals the headings. */
  public Table(String... columns) {
    this.columns = List.of(columns);
  }

  /** Numbers, booleans, collections and null keep their kind in JSON; all else becomes text. */
  public Table row(@Nullable Object... cells) {
    if (cells.length != columns.size()) {
      throw new IllegalArgumentException(cells.length + " cells for the columns " + columns);
    }
    JsonObject row = new JsonObject();
    for (int i = 0; i < cells.length; i++) {
      row.add(columns.get(i), json(cells[i]));
    }
    rows.add(row);
    return this;
  }

  /** The headings, then each row; nothing if there are no rows. */
  List<String> lines() {
    if (rows.isEmpty()) {
      return List.of();
    }
    List<List<String>> grid = new ArrayList<>();
    grid.add(columns.stream().map(name -> name.toUpperCase(Locale.ROOT)).toList());
    for (JsonObject row : rows) {
      grid.add(columns.stream().map(name -> Text.harmless(text(row.get(name)))).toList());
    }
    int[] widths = new int[columns.size()];
    for (List<String> cells : grid) {
      Arrays.setAll(widths, i -> Math.max(widths[i], cells.get(i).length()));
    }
    return grid.stream().map(cells -> align(cells, widths)).toList();
  }

  /** One array, with an object on each line. */
  List<String> jsonLines() {
    if (rows.isEmpty()) {
      return List.of("[]");
    }
    List<String> lines = new ArrayList<>(List.of("["));
    for (int i = 0; i < rows.size(); i++) {
      lines.add("  " + rows.get(i) + (i + 1 < rows.size() ? "," : ""));
    }
    lines.add("]");
    return lines;
  }

  private static String align(List<String> cells, int[] widths) {
    StringBuilder line = new StringBuilder();
    for (int i = 0; i < widths.length; i++) {
      line.append(cells.get(i)).append(" ".repeat(widths[i] - cells.get(i).length() + 2));
    }
    return line.toString().stripTrailing();
  }

  private static JsonElement json(@Nullable Object cell) {
    if (cell instanceof Number number) {
      return new JsonPrimitive(number);
    }
    if (cell instanceof Boolean flag) {
      return new JsonPrimitive(flag);
    }
    if (cell instanceof Collection<?> items) {
      JsonArray array = new JsonArray();
      items.forEach(item -> array.add(json(item)));
      return array;
    }
    return cell == null ? JsonNull.INSTANCE : new JsonPrimitive(cell.toString());
  }

  private static String text(JsonElement cell) {
    if (cell instanceof JsonArray items && !items.isEmpty()) {
      return items.asList().stream().map(Table::text).collect(Collectors.joining(","));
    }
    return cell.isJsonPrimitive() ? cell.getAsString() : "-";
  }
}
