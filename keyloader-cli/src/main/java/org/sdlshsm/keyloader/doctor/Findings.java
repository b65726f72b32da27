package org.sdlshsm.keyloader.doctor;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.sdlshsm.frame.Names;
import org.sdlshsm.hsm.TokenException;

/** What the checks have found, in order. */
final class Findings {
  private final List<Finding> all = new ArrayList<>();

  enum Result {
    OK,
    /** It does not work, and this station does not need it. */
    NO,
    WARNING,
    /** It is wrong, and this station needs it. */
    FAULT;

    @Override
    public String toString() {
      return Names.of(this);
    }
  }

  record Finding(String check, Result result, String detail) {}

  /** What a probe throws when the token answers, but wrongly. */
  static final class WrongAnswer extends RuntimeException {
    private static final long serialVersionUID = 1L;

    WrongAnswer(String message) {
      super(message);
    }
  }

  static void require(boolean right, String otherwise) {
    if (!right) {
      throw new WrongAnswer(otherwise);
    }
  }

  void add(String check, Result result, String detail) {
    all.add(new Finding(check, result, detail));
  }

  /** Runs a probe, which says how it went or throws. Returns whether it worked. */
  boolean probe(String check, boolean needed, Supplier<String> probe) {
    try {
      add(check, Result.OK, probe.get());
      return true;
    } catch (TokenException | WrongAnswer e) {
      Throwable cause = e;
      while (cause.getCause() != null) {
        cause = cause.getCause();
      }
      add(check, needed ? Result.FAULT : Result.NO, String.valueOf(cause.getMessage()));
      return false;
    }
  }

  boolean works(String check) {
    return all.stream()
        .anyMatch(finding -> finding.check().equals(check) && finding.result() == Result.OK);
  }

  List<Finding> all() {
    return List.copyOf(all);
  }

  List<String> faults() {
    return all.stream()
        .filter(finding -> finding.result() == Result.FAULT)
        .map(Finding::check)
        .distinct()
        .toList();
  }
}
