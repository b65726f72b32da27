package org.sdlshsm.keyloader.ceremony;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.cli.CommandException;

/**
 * What {@code --components} or {@code --shares} asks for.
 *
 * @param needed how many pieces give the key
 * @param made how many there are
 */
record Splitting(boolean shared, int needed, int made) {
  private static final int FEWEST = 2;
  private static final int MOST = 9;
  private static final Pattern M_OF_N =
      Pattern.compile("(\\d{1,4})(?:(?:[- ]?of[- ]?|/)(\\d{1,4}))?", Pattern.CASE_INSENSITIVE);

  Splitting {
    if (needed < FEWEST || made > MOST || needed > made) {
      throw CommandException.wrongInput(
          shared
              ? "--shares takes numbers from " + FEWEST + " to " + MOST + ", the smaller first"
              : "--components takes "
                  + FEWEST
                  + " to "
                  + MOST
                  + "; for one clear key, use 'keyloader import'");
    }
  }

  /** Reads the options. Only {@code making} a key takes both of M and N. */
  static Splitting of(@Nullable Integer components, @Nullable String shares, boolean making) {
    if (components != null && shares == null) {
      return new Splitting(false, components, components);
    }
    if (components != null || shares == null) {
      throw CommandException.wrongInput("give either --components or --shares");
    }
    Matcher numbers = M_OF_N.matcher(shares.strip());
    if (!numbers.matches() || (making && numbers.group(2) == null)) {
      throw CommandException.wrongInput(
          making
              ? "write --shares as M-of-N, such as 3-of-5"
              : "give --shares the number of shares that will be entered");
    }
    int needed = Integer.parseInt(numbers.group(1));
    return new Splitting(
        true, needed, numbers.group(2) == null ? needed : Integer.parseInt(numbers.group(2)));
  }

  Assembly assembly(Target target, int count) {
    return shared ? new Shares(target, count) : new Components(target, count);
  }
}
