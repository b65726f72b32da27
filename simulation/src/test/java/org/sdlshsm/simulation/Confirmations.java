package org.sdlshsm.simulation;

import com.google.gson.JsonObject;
import com.google.gson.JsonPrimitive;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.sdlshsm.testing.Ran;

/**
 * Checks what the ground says of its directives. "Confirmed" is true if, since the directive was
 * issued, the spacecraft has carried it out, or has answered a query while its effect held.
 */
final class Confirmations {
  private static final Pattern ISSUED = Pattern.compile("(?m)^Directive (\\d+): (.*)\\.$");
  private static final Pattern CONFIRMED = Pattern.compile("(?m)^Directive (\\d+) is confirmed");
  private static final Pattern REFUSED =
      Pattern.compile("(?m)^Directive (\\d+) was lost or refused");

  private final Tally tally;
  private final List<Directive> directives = new ArrayList<>();
  private final List<Pdu> changes = new ArrayList<>();
  private final List<Pdu> sentNow = new ArrayList<>();
  private final List<Pdu> doneNow = new ArrayList<>();
  private Predicate<Pdu> shownNow = pdu -> false;

  /** A directive that changes something. A store that goes back gives its number out again. */
  static final class Directive {
    final long number;
    final String summary;
    final Pdu pdu;
    private final int place;
    private boolean borneOut;

    private Directive(long number, String summary, Pdu pdu, int place) {
      this.place = place;
      this.number = number;
      this.summary = summary;
      this.pdu = pdu;
    }
  }

  Confirmations(Tally tally) {
    this.tally = tally;
  }

  /** Starts on a command that may issue a directive. */
  void begin() {
    sentNow.clear();
    doneNow.clear();
    shownNow = pdu -> false;
  }

  void sent(Pdu pdu) {
    if (pdu.isChange()) {
      sentNow.add(pdu);
      changes.add(pdu);
    }
  }

  void carriedOut(Pdu pdu) {
    doneNow.add(pdu);
    directives.stream().filter(one -> one.pdu.isLike(pdu)).forEach(one -> one.borneOut = true);
  }

  /**
   * The spacecraft has answered a query. Its lists are read only if a directive depends on them.
   */
  void answered(Function<Pdu, List<Sa>> sas, Supplier<List<Key>> keys) {
    for (Directive directive : directives) {
      directive.borneOut = directive.borneOut || holds(directive.pdu, sas, keys);
    }
    shownNow = pdu -> holds(pdu, sas, keys);
  }

  /** Pairs the numbers that a command printed with the PDUs that it sent. */
  List<Directive> issued(Ran ran) {
    List<MatchResult> named = ISSUED.matcher(ran.err()).results().toList();
    List<Directive> issued = new ArrayList<>();
    for (int index = 0; named.size() == sentNow.size() && index < named.size(); index++) {
      Pdu pdu = sentNow.get(index);
      long number = Long.parseLong(named.get(index).group(1));
      Directive directive = new Directive(number, named.get(index).group(2), pdu, changes.size());
      directive.borneOut = doneNow.contains(pdu) || shownNow.test(pdu);
      issued.add(directive);
    }
    directives.addAll(issued);
    return issued;
  }

  /** Checks what {@code --send} said of the directives that it has just sent. */
  void reported(Ran ran, List<Directive> issued) {
    for (Directive directive : issued) {
      if (names(CONFIRMED, ran, directive)) {
        requireBorneOut(directive.number, directive.summary);
      }
      if (names(REFUSED, ran, directive) && issued.size() == 1 && doneNow.contains(directive.pdu)) {
        throw new Violation(
            Violation.Kind.FALSE_REFUSAL,
            "the spacecraft carried out directive " + directive.number + ", " + directive.summary);
      }
    }
  }

  private static boolean names(Pattern sentence, Ran ran, Directive directive) {
    return sentence
        .matcher(ran.err())
        .results()
        .anyMatch(found -> Long.parseLong(found.group(1)) == directive.number);
  }

  /** Checks the rows of {@code sdls ep pending --all --json}. */
  void listed(List<JsonObject> rows) {
    rows.stream()
        // The column "confirmed" also holds the operator's word.
        .filter(row -> new JsonPrimitive("confirmed").equals(row.get("outcome")))
        .forEach(
            row ->
                requireBorneOut(row.get("number").getAsLong(), row.get("directive").getAsString()));
  }

  /** Whether a later change to one of its keys, or to its SA, has been sent. */
  boolean isSuperseded(Directive old) {
    return changes.subList(old.place, changes.size()).stream()
        .anyMatch(later -> !later.isLike(old.pdu) && later.sharesSubjectWith(old.pdu));
  }

  private void requireBorneOut(long number, String summary) {
    List<Directive> meant =
        directives.stream()
            .filter(one -> one.number == number && one.summary.equals(summary))
            .toList();
    if (meant.isEmpty()) {
      return;
    }
    tally.count(Tally.CONFIRMATIONS);
    if (meant.stream().noneMatch(one -> one.borneOut)) {
      throw new Violation(
          Violation.Kind.FALSE_CONFIRMATION,
          "directive " + number + ", " + summary + ", had no effect at the spacecraft");
    }
  }

  private static boolean holds(Pdu pdu, Function<Pdu, List<Sa>> sas, Supplier<List<Key>> keys) {
    return pdu.changesKeys()
        ? pdu.keyIds().stream().allMatch(id -> holds(pdu, id, Key.find(keys.get(), id)))
        : Sa.find(sas.apply(pdu), pdu.link(), pdu.spi())
            .map(sa -> holds(pdu, sa))
            .orElse(pdu.procedure() == Pdu.DELETE_SA);
  }

  private static boolean holds(Pdu pdu, int id, Optional<Key> key) {
    return switch (pdu.tag()) {
      case Pdu.OTAR ->
          key.map(Key::checkValue)
              .equals(Optional.of(Keys.checkValue(Keys.unwrap(pdu.wraps().get(id)))));
      case Pdu.ACTIVATE -> key.filter(one -> one.state().equals(Key.ACTIVE)).isPresent();
      case Pdu.DEACTIVATE ->
          key.filter(one -> List.of(Key.PRE_ACTIVE, Key.ACTIVE).contains(one.state())).isEmpty();
      default -> key.isEmpty();
    };
  }

  private static boolean holds(Pdu pdu, Sa sa) {
    return switch (pdu.procedure()) {
      case Pdu.CREATE_SA -> true;
      case Pdu.REKEY_SA -> sa.keys().equals(List.of(pdu.keyId()));
      case Pdu.START_SA -> sa.state().equals(Sa.OPERATIONAL);
      case Pdu.STOP_SA -> !sa.state().equals(Sa.OPERATIONAL);
      case Pdu.EXPIRE_SA -> sa.state().equals(Sa.UNKEYED);
      case Pdu.SET_ARSN -> sa.next().compareTo(pdu.value()) > 0;
      case Pdu.SET_WINDOW -> sa.window().equals(pdu.value().toString());
      default -> false;
    };
  }
}
