package org.sdlshsm.keyloader.keyfile;

import de.siegmar.fastcsv.reader.CsvCallbackHandler;
import de.siegmar.fastcsv.reader.CsvParseException;
import de.siegmar.fastcsv.reader.CsvReader;
import de.siegmar.fastcsv.reader.FieldMismatchStrategy;
import de.siegmar.fastcsv.reader.RecordType;
import java.io.Reader;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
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

  private static final int LONGEST_ROW = 4_000_000;
  private static final int LARGEST_READ = 8192;

  private final Set<char[]> buffers = Collections.newSetFromMap(new IdentityHashMap<>());
  private final List<CharBuffer> cells = new ArrayList<>();
  private final Iterator<Row> rows;
  private long line = 1;
  private int readInRow;

  CsvRows(byte[] octets, Charset charset, char separator) {
    Reader reader =
        new TextReader(octets, charset) {
          @Override
          public int read(char[] buffer, int offset, int length) {
            buffers.add(buffer);
            if (readInRow > LONGEST_ROW) {
              throw new CsvParseException("too long a row");
            }
            // Small reads keep the count close to the row's length.
            int count = super.read(buffer, offset, Math.min(length, LARGEST_READ));
            readInRow += count;
            return count;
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
      if (readInRow > LONGEST_ROW) {
        throw new BadInput(
            "line "
                + line
                + " starts a row of more than "
                + LONGEST_ROW
                + " characters; look for a quotation mark that is never closed, and check that this"
                + " is the key list");
      }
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
      readInRow = 0;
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
