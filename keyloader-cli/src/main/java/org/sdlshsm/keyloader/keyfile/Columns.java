package org.sdlshsm.keyloader.keyfile;

import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Where the header row puts each column; -1 for one that it lacks. */
record Columns(int id, int type, int key, int kcv, int width) {
  private static final Pattern ID = heading("(key\\W*)?id");
  private static final Pattern TYPE = heading("(key\\W*)?type");
  private static final Pattern KEY = heading("key(\\W*(hex|value))?");
  private static final Pattern KCV = heading("kcv|(key\\W*)?check\\W*value");

  /** Whether the row names at least two of the three columns that are needed. */
  static boolean isHeader(Row row) {
    return Stream.of(ID, TYPE, KEY).filter(name -> !matching(row, name).isEmpty()).count() >= 2;
  }

  static Columns of(Row header) throws BadInput {
    return new Columns(
        required(header, ID, "id"),
        required(header, TYPE, "type"),
        required(header, KEY, "key"),
        find(header, KCV, "kcv"),
        header.cells().size());
  }

  private static int required(Row header, Pattern pattern, String name) throws BadInput {
    int column = find(header, pattern, name);
    if (column < 0) {
      throw new BadInput(
          "the header on " + header + " has no '" + name + "' column; it needs id, type and key");
    }
    return column;
  }

  private static int find(Row header, Pattern pattern, String name) throws BadInput {
    List<Integer> found = matching(header, pattern);
    if (found.size() > 1) {
      throw new BadInput(
          "the header on " + header + " has more than one '" + name + "' column; keep one");
    }
    return found.isEmpty() ? -1 : found.get(0);
  }

  private static List<Integer> matching(Row row, Pattern pattern) {
    return IntStream.range(0, row.cells().size())
        .filter(column -> pattern.matcher(row.cell(column)).matches())
        .boxed()
        .toList();
  }

  /** Any case, with spaces, underscores or brackets around the words. */
  private static Pattern heading(String words) {
    String pattern = "\\W*(" + words + ")\\W*";
    return Pattern.compile(pattern.replace("\\W*", "[^\\p{L}\\d]*+"), Pattern.CASE_INSENSITIVE);
  }
}
