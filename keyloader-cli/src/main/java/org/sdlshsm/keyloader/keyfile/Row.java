package org.sdlshsm.keyloader.keyfile;

import java.util.List;

/** One record of a CSV file. Its cells are trimmed, and last until the next is read. */
record Row(long line, List<CharSequence> cells) {
  /** The cell in {@code column}; empty if the row is too short, or the column is -1. */
  CharSequence cell(int column) {
    return column >= 0 && column < cells.size() ? cells.get(column) : "";
  }

  long filledCells() {
    return cells.stream().filter(cell -> !cell.isEmpty()).count();
  }

  boolean mayHoldKey() {
    return cells.stream().anyMatch(HexText::mayHoldKey);
  }

  @Override
  public String toString() {
    return "line " + line;
  }
}
