package org.sdlshsm.operator.ep;

import org.sdlshsm.ep.DirectiveOutcome;
import org.sdlshsm.ep.Outbox;

/** A directive's outcome, in words. */
final class Outcomes {
  private Outcomes() {}

  static String describe(Outbox.Directive directive, DirectiveOutcome outcome) {
    return "Directive "
        + directive.number()
        + switch (outcome) {
          case CONFIRMED -> " is confirmed.";
          case CONTRADICTED ->
              directive.pending()
                  ? " was lost or refused; 'sdls ep dump-log' shows which."
                  : " had no effect: the Recipient got to this state without it.";
          case UNKNOWN ->
              directive.pending()
                  ? " stays pending, and its outcome is unknown: no reply has shown its effect."
                  : " is needed no more, but its outcome is unknown: the Recipient could have got"
                      + " to this state without it.";
        };
  }
}
