package org.sdlshsm.cli;

import java.util.Arrays;
import java.util.Comparator;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.UnmatchedArgumentException;

/** Explains a wrong call, without repeating what may be a PIN or a key. */
final class UsageErrors {
  private UsageErrors() {}

  static Exit report(ParameterException wrong, Messages err) {
    String said =
        wrong instanceof UnmatchedArgumentException unmatched ? explain(unmatched) : reword(wrong);
    err.report("error: ", Text.withoutKeys(said));
    err.println("See '" + wrong.getCommandLine().getCommandSpec().qualifiedName() + " --help'.");
    return Exit.WRONG_INPUT;
  }

  private static String reword(ParameterException wrong) {
    ArgSpec argument = wrong.getArgSpec();
    if (argument instanceof OptionSpec option
        && option.type().isEnum()
        && wrong.getValue() != null) {
      String choices =
          Arrays.stream(option.type().getEnumConstants())
              .map(choice -> choice.toString().toLowerCase(Locale.ROOT))
              .collect(Collectors.joining(", "));
      return option.longestName() + " cannot be '" + wrong.getValue() + "'; use " + choices;
    }
    return String.valueOf(wrong.getMessage()).replaceFirst("^Error: ", "");
  }

  private static String explain(UnmatchedArgumentException wrong) {
    if (wrong.getUnmatched().isEmpty()) {
      return String.valueOf(wrong.getMessage());
    }
    String word = wrong.getUnmatched().get(0);
    if (word.startsWith("-")) {
      String option = word.split("=", 2)[0];
      if (option.equals("--pin") || option.equals("--so-pin")) {
        return "a PIN is never an argument, where other users could see it; use $SDLS_PIN, a"
            + " pin-source file or the prompt";
      }
      Set<String> options = wrong.getCommandLine().getCommandSpec().optionsMap().keySet();
      return "there is no option '" + option + "'" + suggestion(option, options);
    }
    Set<String> commands = wrong.getCommandLine().getSubcommands().keySet();
    if (commands.isEmpty()) {
      return "there are more arguments than this command takes";
    }
    String hint = suggestion(word, commands);
    return "there is no command '"
        + word
        + "'"
        + (hint.isEmpty() ? "; use " + String.join(", ", commands) : hint);
  }

  private static String suggestion(String typed, Set<String> known) {
    String word = typed.toLowerCase(Locale.ROOT);
    return known.stream()
        .filter(name -> name.length() > 2 && word.length() > 2)
        .filter(name -> name.startsWith(word) || distance(word, name) <= 2)
        .min(Comparator.comparingInt(name -> distance(word, name)))
        .map(name -> "; did you mean '" + name + "'?")
        .orElse("");
  }

  /** The edits between two words, where swapping neighbours is one. Picocli's misses swaps. */
  private static int distance(String from, String to) {
    int[][] edits = new int[from.length() + 1][to.length() + 1];
    for (int i = 0; i <= from.length(); i++) {
      for (int j = 0; j <= to.length(); j++) {
        if (i == 0 || j == 0) {
          edits[i][j] = i + j;
          continue;
        }
        int replace = edits[i - 1][j - 1] + (from.charAt(i - 1) == to.charAt(j - 1) ? 0 : 1);
        edits[i][j] = Math.min(replace, Math.min(edits[i - 1][j], edits[i][j - 1]) + 1);
        if (i > 1
            && j > 1
            && from.charAt(i - 1) == to.charAt(j - 2)
            && from.charAt(i - 2) == to.charAt(j - 1)) {
          edits[i][j] = Math.min(edits[i][j], edits[i - 2][j - 2] + 1);
        }
      }
    }
    return edits[from.length()][to.length()];
  }
}
