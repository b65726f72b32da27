package org.sdlshsm.audit;

import java.util.Comparator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.hsm.token.Token;

/** The log's last entry, as the token remembers it. Without it, a log could be cut short unseen. */
record Anchor(long number, String hash) {
  static final Anchor NONE = new Anchor(0, Entry.START);

  private static final String LABEL = "sdls-audit-anchor";
  private static final Pattern FORM = Pattern.compile("1/(\\d{1,18})/(\\p{XDigit}{64})");

  /** A crash can leave two. Numbers never repeat on a token, so the higher is the later. */
  static Anchor read(Token token) {
    return token.marks().read(LABEL).stream()
        .map(Anchor::parse)
        .max(Comparator.comparingLong(Anchor::number))
        .orElse(NONE);
  }

  private static Anchor parse(String note) {
    Matcher parts = FORM.matcher(note);
    if (!parts.matches()) {
      throw new StoreException(
          "the audit log's anchor is in a newer format than this program reads; upgrade sdls-hsm");
    }
    return new Anchor(Long.parseLong(parts.group(1)), parts.group(2));
  }

  void write(Token token) {
    token
        .marks()
        .replace(LABEL, "1/" + number + "/" + hash, other -> parse(other).number() <= number);
  }

  @Override
  public String toString() {
    return "entry " + number + " (hash " + hash + ")";
  }
}
