package org.sdlshsm.keyloader.keyfile;

import de.siegmar.fastcsv.reader.CsvCallbackHandler;
import de.siegmar.fastcsv.reader.CsvParseException;
import de.siegmar.fastcsv.reader.CsvReader;
import de.siegmar.fastcsv.reader.FieldMismatchStrategy;
import de.siegmar.fastcsv.reader.RecordType;
import java.io.CharArrayReader;
import java.io.IOException;
import java.io.Reader;
import java.nio.CharBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Splits text into rows. Closing it wipes the rows, and the buffers that FastCSV let us see. */
final class CsvRows implements AutoCloseable {
  /** As many as a spreadsheet has. */
  private static final int MAX_COLUMNS = 16_384;

  private final Set<char[]> buffers = Collections.newSetFromMap(new IdentityHashMap<>());
  private final List<CharBuffer> cells = new ArrayList<>();
  private final Iterator<Row> rows;
  private long line = 1;

  CsvRows(CharBuffer text, char separator) {
    Reader reader =
        new CharArrayReader(text.array(), text.position(), text.remaining()) {
          @Override
          public int read(char[] buffer, int offset, int length) throws IOException {
            buffers.add(buffer);
            return super.read(buffer, offset, length);
          }
        };
    rows =
        CsvReader.builder()
            .fieldSeparator(separator)
            .trimWhitespacesAroundQuotes(true)
            // Else a stray quote would swallow the keys after it, in silence.
            .allowUnclosedQuote(false)
            .extraFieldStrategy(FieldMismatchStrategy.IGNORE)
            .missingFieldStrategy(FieldMismatchStrategy.IGNORE)
            .build(new Handler(), reader)
            .iterator();
  }

  /** The next row that is not blank, or null at the end. */
  @Nullable Row next() throws BadInput {
    try {
      return rows.hasNext() ? rows.next() : null;
    } catch (CsvParseException e) {
      // The library's message may quote the file.
      throw new BadInput(
          cells.size() == MAX_COLUMNS
              ? "line " + line + " has more than " + MAX_COLUMNS + " columns; remove the rest"
              : "line "
                  + line
                  + " has a quotation mark that is never closed, or text after a closing one;"
                  + " correct it, or save the file again as CSV");
    }
  }

  @Override
  public void close() {
    wipeCells();
    buffers.forEach(buffer -> Arrays.fill(buffer, '\0'));
  }

  private void wipeCells() {
    cells.forEach(cell -> Arrays.fill(cell.array(), '\0'));
    cells.clear();
  }

  private final class Handler extends CsvCallbackHandler<Row> {
    @Override
    protected void beginRecord(long startingLine) {
      wipeCells();
      line = startingLine;
    }

    @Override
    protected void addField(char[] buffer, int offset, int length, boolean quoted) {
      buffers.add(buffer);
      if (cells.size() == MAX_COLUMNS) {
        throw new CsvParseException("too many columns");
      }
      cells.add(Cells.trim(CharBuffer.wrap(Arrays.copyOfRange(buffer, offset, offset + length))));
    }

    @Override
    protected @Nullable Row buildRecord() {
      Row row = new Row(line, List.copyOf(cells));
      return row.filledCells() == 0 ? null : row;
    }

    @Override
    protected RecordType getRecordType() {
      return RecordType.DATA;
    }

    @Override
    protected int getFieldCount() {
      return cells.size();
    }

    @Override
    protected void setComment(char[] buffer, int offset, int length) {}

    @Override
    protected void setEmpty() {}
  }
}
