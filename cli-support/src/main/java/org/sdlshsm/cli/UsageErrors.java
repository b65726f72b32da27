package org.sdlshsm.cli;

import java.util.Comparator;
import java.util.Locale;
import java.util.Set;
import java.util.stream.IntStream;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.UnmatchedArgumentException;

/** Explains a wrong call, without repeating what may be a PIN or a key. */
final class UsageErrors {
  private UsageErrors() {}

  static Exit report(ParameterException wrong, Messages err) {
    String said =
        wrong instanceof UnmatchedArgumentException unmatched
            ? explain(unmatched)
            : String.valueOf(wrong.getMessage()).replaceFirst("^Error: ", "");
    err.report("error: ", Text.withoutKeys(said));
    err.println("See '" + wrong.getCommandLine().getCommandSpec().qualifiedName() + " --help'.");
    return Exit.WRONG_INPUT;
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

  /** Levenshtein's. The suggestions of picocli compare letter pairs, and miss {@code lsit}. */
  private static int distance(String from, String to) {
    int[] row = IntStream.rangeClosed(0, to.length()).toArray();
    for (int i = 0; i < from.length(); i++) {
      int diagonal = row[0];
      row[0] = i + 1;
      for (int j = 0; j < to.length(); j++) {
        int replace = diagonal + (from.charAt(i) == to.charAt(j) ? 0 : 1);
        diagonal = row[j + 1];
        row[j + 1] = Math.min(replace, Math.min(row[j], diagonal) + 1);
      }
    }
    return row[to.length()];
  }
}
