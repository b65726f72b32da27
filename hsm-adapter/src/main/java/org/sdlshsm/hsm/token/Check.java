package org.sdlshsm.hsm.token;

/**
 * The known-answer test of one algorithm or route. Equal checks are one test, which {@link
 * Verdicts} runs once on each login.
 */
interface Check {
  /** What is tested, as in "the known-answer test of ...". */
  String subject();

  /** How a station can do without it. */
  String alternative();

  /** Returns only if every answer was right. */
  void run(Trial trial);
}
