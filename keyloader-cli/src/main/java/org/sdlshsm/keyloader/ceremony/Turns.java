package org.sdlshsm.keyloader.ceremony;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.OptionalInt;
import org.sdlshsm.keyloader.keyfile.BadInput;
import org.sdlshsm.keyloader.split.Form;
import org.sdlshsm.keyloader.terminal.Screen;
import org.sdlshsm.refusal.RejectedException;

/** What each custodian sees and does at the terminal. */
final class Turns {
  private final Screen screen;
  private final Assembly assembly;
  private final List<String> custodians;

  Turns(Screen screen, Assembly assembly, List<String> custodians) {
    this.screen = screen;
    this.assembly = assembly;
    this.custodians = custodians;
  }

  /** Has each custodian enter a piece, until its check value is the one on their form. */
  void collect() throws IOException {
    for (int turn = 0; turn < assembly.count(); turn++) {
      page(turn);
      screen.say("Everyone else: stand where you cannot see the keyboard or the form.");
      screen.say("Spaces and case do not matter. Ctrl-U starts the entry again; Ctrl-C stops.");
      screen.say("");
      while (!tryEntry()) {
        screen.say("Try again.");
        screen.say("");
      }
    }
  }

  private boolean tryEntry() throws IOException {
    byte[] octets = new byte[0];
    try {
      List<Integer> lengths = assembly.lengths();
      int longest = lengths.get(lengths.size() - 1);
      octets =
          screen.readHex(
              "your " + assembly.noun(),
              lengths.size() == 1 ? OptionalInt.of(longest) : OptionalInt.empty(),
              longest);
      Piece piece = assembly.check(octets);
      screen.say("");
      sayKcv(piece);
      if (assembly instanceof Components) {
        piece
            .shape()
            .legacyKcv(octets)
            .ifPresent(legacy -> screen.say("On older forms (legacy ECB): " + legacy));
      }
      boolean confirmed = screen.confirm("Is that the check value on your form?");
      if (confirmed) {
        assembly.add(piece, octets);
      }
      return confirmed;
    } catch (BadInput e) {
      screen.say("Not accepted: " + e.getMessage() + ".");
      return false;
    } finally {
      Arrays.fill(octets, (byte) 0);
    }
  }

  /** Shows a new piece to its custodian, until they type it back from their form. */
  void handOut(int turn, Piece piece, byte[] octets) throws IOException {
    page(turn);
    screen.say("Everyone else: stand where you cannot see the screen or the keyboard.");
    waitFor("Can only you see the screen?");
    do {
      page(turn);
      screen.say("Copy " + piece.name() + " and its check value onto your form.");
      screen.say("");
      screen.show(octets);
      screen.say("");
      sayKcv(piece);
      waitFor("Have you written it all down?");
      page(turn);
      screen.say("Now type it from your form, to prove the copy. Ctrl-U starts the entry again.");
    } while (!typedBack(octets));
    page(turn);
    screen.say("Your form is right.");
    waitFor("Is it out of sight?");
  }

  /** Returns false if the custodian asks to see the piece again. */
  private boolean typedBack(byte[] shown) throws IOException {
    do {
      byte[] typed = new byte[0];
      try {
        typed =
            screen.readHex("your " + assembly.noun(), OptionalInt.of(shown.length), shown.length);
        int differs = Arrays.mismatch(typed, shown);
        if (differs < 0) {
          return true;
        }
        screen.say(
            "That differs from what was shown, first in row "
                + (differs / Form.ROW_OCTETS + 1)
                + ".");
      } catch (BadInput e) {
        screen.say("Not accepted: " + e.getMessage() + ".");
      } finally {
        Arrays.fill(typed, (byte) 0);
      }
    } while (!screen.confirm("Show it again?"));
    return false;
  }

  /** Has everyone compare the whole key's check value, and returns words for the record. */
  String compare(Candidate key) throws IOException {
    sayKcv(key);
    if (!screen.confirm("Is that the key's check value on your forms?")) {
      throw new RejectedException(
          "the custodians did not confirm check value "
              + key.kcv()
              + "; check that every form is of this key, and that none is missing. Nothing was"
              + " loaded");
    }
    return "was confirmed by the custodians from its check value";
  }

  /** Has everyone note a new key's check value, and returns words for the record. */
  String announce(Candidate key) throws IOException {
    sayKcv(key);
    waitFor("Has each custodian noted it? Then the key is loaded.");
    return "was made here, and each custodian typed their copy back";
  }

  private void sayKcv(Candidate key) {
    screen.page("Ceremony for " + assembly.target + ": everyone");
    screen.say("Check value of the whole key (" + key.shape().kcvMethod() + "): " + key.kcv());
  }

  private void sayKcv(Piece piece) {
    screen.say(
        "Check value of " + piece.name() + " (" + piece.shape().kcvMethod() + "): " + piece.kcv());
  }

  private void page(int turn) {
    screen.page(
        "Ceremony for "
            + assembly.target
            + ": custodian "
            + (turn + 1)
            + " of "
            + assembly.count()
            + (custodians.isEmpty() ? "" : ", " + custodians.get(turn)));
  }

  private void waitFor(String question) throws IOException {
    while (!screen.confirm(question)) {
      screen.say("Answer y when you are ready, or press Ctrl-C to stop.");
    }
  }
}
