package org.sdlshsm.config;

import java.util.Map;
import java.util.regex.Pattern;
import org.sdlshsm.api.ConfigurationException;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.Yaml;
import org.yaml.snakeyaml.error.Mark;
import org.yaml.snakeyaml.error.MarkedYAMLException;
import org.yaml.snakeyaml.error.YAMLException;
import org.yaml.snakeyaml.reader.StreamReader;

/** Turns YAML into a tree of settings. No object is ever built from a tag. */
final class YamlText {
  /** Room for 65,536 SAs written out in full. */
  static final int LONGEST_FILE = 32 << 20;

  /** The parser's time grows with the square of a value's or a comment's length. */
  private static final int LONGEST_RUN = 200_000;

  static final String NO_TAGS = "tags are not read; quote a value that starts with !";

  private static final Pattern ESCAPE = Pattern.compile("(\\\\\\\\)|\\\\(/)");

  private YamlText() {}

  static Setting parse(String source, String text) {
    requirePlainText(source, text);
    LoaderOptions options = new LoaderOptions();
    options.setCodePointLimit(LONGEST_FILE);
    Node root;
    try {
      root = Nodes.read(source, new BoundedParser(source, fromJson(text), options));
    } catch (MarkedYAMLException e) {
      // The parser's own message quotes the line, which may hold a secret.
      Mark mark = e.getProblemMark();
      throw new ConfigurationException(
          source
              + (mark == null ? "" : ":" + (mark.getLine() + 1))
              + ": this is not valid YAML: "
              + explain(String.valueOf(e.getProblem())));
    } catch (YAMLException | NumberFormatException e) {
      throw new ConfigurationException(
          source
              + ": this is not valid YAML; check its tags, and the backslashes in its double"
              + " quotes");
    }
    if (root == null) {
      throw new ConfigurationException(
          source
              + ": the file is empty; it needs at least token and store. 'keyloader init' writes a"
              + " starter file");
    }
    return new Setting(source, "", root, root.line());
  }

  private static void requirePlainText(String source, String text) {
    int line = 1;
    int run = 0;
    boolean comment = false;
    for (int at = 0; at < text.length(); at = text.offsetByCodePoints(at, 1)) {
      int character = text.codePointAt(at);
      if (!StreamReader.isPrintable(character)) {
        throw new ConfigurationException(
            "%s:%d: this is not plain text (it has U+%04X); check that this is the right file, and save it as UTF-8"
                .formatted(source, line, character));
      }
      if (character == '\u00A0' && !comment) {
        throw new ConfigurationException(
            source + ":" + line + ": this line has a no-break space; type an ordinary one");
      }
      boolean ends = character == '\n' || (character == '\r' && !text.startsWith("\n", at + 1));
      line += ends ? 1 : 0;
      comment = !ends && (comment || character == '#');
      run = ends || character == ',' ? 0 : run + 1;
      if (run > LONGEST_RUN) {
        throw new ConfigurationException(
            source
                + ":"
                + line
                + ": a value or comment has more than "
                + LONGEST_RUN
                + " characters; shorten it");
      }
    }
  }

  /** JSON may be indented with tabs and may escape a slash; this parser's YAML may do neither. */
  private static String fromJson(String text) {
    int first = text.chars().filter(c -> !Character.isWhitespace(c)).findFirst().orElse(0);
    return first == '{' ? ESCAPE.matcher(text.replace('\t', ' ')).replaceAll("$1$2") : text;
  }

  private static String explain(String problem) {
    if (problem.contains("TAB")) {
      return "a tab is not allowed; indent with spaces";
    }
    if (problem.contains("'`'")) {
      return "a backtick cannot start a value; remove the Markdown fence, or quote the value";
    }
    if (problem.contains("tag")) {
      return NO_TAGS;
    }
    return problem + "; check the indentation, brackets and quotes on this line and the one before";
  }

  /** The tree for maps, lists and scalars that a program has put together. */
  static Setting of(String source, Map<String, Object> values) {
    return new Setting(source, "", Nodes.of(new Yaml().represent(values)), Node.NO_LINE);
  }
}
