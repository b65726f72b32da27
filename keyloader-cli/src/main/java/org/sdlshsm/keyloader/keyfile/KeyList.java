package org.sdlshsm.keyloader.keyfile;

import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.sdlshsm.cli.Text;
import org.sdlshsm.keys.KeyType;

/** Reads a CSV list of keys, as spreadsheets and people save it. */
final class KeyList {
  private static final List<Character> SEPARATORS = List.of(',', ';', '\t', '|');
  private static final int MAX_ROWS_ABOVE_HEADER = 100;
  private static final int MAX_REMARKS = 10;

  private final KeyFile file;
  private final Map<Integer, Long> lineOfId = new HashMap<>();
  private final List<String> problems = new ArrayList<>();

  private int notes;

  private KeyList(KeyFile file) {
    this.file = file;
  }

  /** Adds the keys to {@code file}, or throws with the first few of the rows' problems. */
  static void read(byte[] octets, KeyFile file) throws BadInput {
    Charset charset = Encodings.charset(octets);
    try (CsvRows rows = new CsvRows(octets, charset, separator(octets, charset))) {
      new KeyList(file).readRows(rows);
    }
  }

  /** The separator under which a header row appears. */
  private static char separator(byte[] octets, Charset charset) throws BadInput {
    BadInput broken = null;
    for (char separator : SEPARATORS) {
      try (CsvRows rows = new CsvRows(octets, charset, separator)) {
        if (hasHeader(rows)) {
          return separator;
        }
      } catch (BadInput e) {
        // Quotes that are sound under one separator are not under another.
        broken = separator == ',' ? e : broken;
      }
    }
    Encodings.refuseKnownBinaries(octets);
    if (isBlank(new TextReader(octets, charset))) {
      throw new BadInput("it is empty; give a header row id,type,key, then a row for each key");
    }
    throw new BadInput(
        "found no header row that names the columns id, type and key, separated by commas,"
            + " semicolons or tabs; add one. For a file that holds one bare key, as Yamcs's do,"
            + " give --id"
            + (broken == null ? "" : "\nAlso, read with commas, " + broken.getMessage()));
  }

  private static boolean isBlank(TextReader text) {
    char[] part = new char[8192];
    try {
      for (int count = 0; count >= 0; count = text.read(part, 0, part.length)) {
        if (!IntStream.range(0, count).allMatch(at -> Cells.isSpace(part[at]))) {
          return false;
        }
      }
      return true;
    } finally {
      Arrays.fill(part, '\0');
    }
  }

  private static boolean hasHeader(CsvRows rows) throws BadInput {
    for (int i = 0; i <= MAX_ROWS_ABOVE_HEADER; i++) {
      Row row = rows.next();
      if (row == null || Columns.isHeader(row)) {
        return row != null;
      }
    }
    return false;
  }

  private void readRows(CsvRows rows) throws BadInput {
    Columns columns = null;
    Row row;
    while (problems.size() < MAX_REMARKS && (row = rows.next()) != null) {
      if (Columns.isHeader(row) && !row.mayHoldKey()) {
        // Lists that were joined have a header each.
        columns = Columns.of(row);
      } else if (columns != null) {
        readRow(row, columns);
      } else if (row.filledCells() > 2 && row.mayHoldKey()) {
        problems.add(row + ": this looks like a key above the header row; move it below");
      }
    }
    if (!problems.isEmpty()) {
      if (problems.size() > 1) {
        String count = (problems.size() == MAX_REMARKS ? "at least " : "") + problems.size();
        problems.add(0, count + " rows are wrong, so no key was loaded");
      }
      throw new BadInput(String.join("\n", problems));
    }
    if (notes > MAX_REMARKS) {
      file.warn("also skipped: " + Text.count(notes - MAX_REMARKS, "more such row"));
    }
    if (lineOfId.isEmpty()) {
      throw new BadInput("it has no key below its header; add a row for each");
    }
  }

  private void readRow(Row row, Columns columns) {
    if (isNote(row, columns)) {
      if (++notes <= MAX_REMARKS) {
        file.warn(row + " holds no key, and was skipped");
      }
      return;
    }
    try {
      // A key cut in two by a separator could pass for a shorter one.
      if (row.cells().stream().skip(columns.width()).anyMatch(cell -> !cell.isEmpty())) {
        throw new BadInput(
            "there are more cells than the header has columns; name each column, and put quotes"
                + " around a cell that holds the separator");
      }
      int id = Cells.id(row.cell(columns.id()));
      Long earlier = lineOfId.putIfAbsent(id, row.line());
      if (earlier != null) {
        throw new BadInput("Key ID " + id + " is also on line " + earlier + "; keep one");
      }
      KeyType type = Cells.type(row.cell(columns.type()));
      CharSequence kcvCell = row.cell(columns.kcv());
      String kcv = kcvCell.isEmpty() ? null : Cells.kcv(kcvCell);
      file.add(id, type, Cells.key(row.cell(columns.key()), type, kcv != null), kcv);
    } catch (BadInput e) {
      problems.add(row + ": " + e.getMessage());
    }
  }

  /** A remark or a footer: nothing in it can be meant as a key. */
  private static boolean isNote(Row row, Columns columns) {
    long filled =
        IntStream.of(columns.id(), columns.type(), columns.key())
            .filter(column -> !row.cell(column).isEmpty())
            .count();
    return filled < 3
        && !Cells.isId(row.cell(columns.id()))
        && !row.mayHoldKey()
        && (row.filledCells() == 1 || row.cell(columns.key()).isEmpty());
  }
}
