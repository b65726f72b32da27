package org.sdlshsm.config;

import java.io.StringReader;
import java.util.Map;
import org.sdlshsm.api.ConfigurationException;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.Yaml;
import org.yaml.snakeyaml.error.Mark;
import org.yaml.snakeyaml.error.MarkedYAMLException;
import org.yaml.snakeyaml.error.YAMLException;
import org.yaml.snakeyaml.nodes.Node;

/** Turns YAML into a tree of settings. No object is ever built from a tag. */
final class YamlText {
  /** Room for 65,536 SAs written out in full. */
  static final int LONGEST_FILE = 32 << 20;

  private static final int DEEPEST = 16;
  private static final int MOST_ALIASES = 1000;

  private YamlText() {}

  static Setting parse(String source, String text) {
    LoaderOptions options = new LoaderOptions();
    options.setCodePointLimit(LONGEST_FILE);
    options.setNestingDepthLimit(DEEPEST);
    options.setMaxAliasesForCollections(MOST_ALIASES);
    options.setMergeOnCompose(true);
    // JSON may be indented with tabs, and YAML may not.
    String yaml = text.stripLeading().startsWith("{") ? text.replace('\t', ' ') : text;
    Node root;
    try {
      root = new Yaml(options).compose(new StringReader(yaml));
    } catch (MarkedYAMLException e) {
      // The parser's own message quotes the line, which may hold a secret.
      Mark mark = e.getProblemMark();
      String problem =
          String.valueOf(e.getProblem()).contains("TAB")
              ? "a tab is not allowed; indent with spaces"
              : e.getProblem()
                  + "; check the indentation, brackets and quotes on this line and the one before";
      throw new ConfigurationException(
          source
              + (mark == null ? "" : ":" + (mark.getLine() + 1))
              + ": this is not valid YAML: "
              + problem);
    } catch (YAMLException e) {
      throw new ConfigurationException(
          source
              + ": this is not a station file that can be read ("
              + e.getMessage()
              + "); use plain YAML text, nested at most "
              + DEEPEST
              + " deep");
    }
    if (root == null) {
      throw new ConfigurationException(
          source
              + ": the file is empty; it needs at least token and store. 'keyloader init' writes a"
              + " starter file");
    }
    return new Setting(source, "", root, root.getStartMark());
  }

  /** The tree for maps, lists and scalars that a program has put together. */
  static Setting of(String source, Map<String, Object> values) {
    return new Setting(source, "", new Yaml().represent(values), null);
  }
}
