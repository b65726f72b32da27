package org.sdlshsm.ep;

import org.sdlshsm.frame.Names;

/** What replies have shown of a directive since it was last sent. {@link Confirmation} decides. */
public enum DirectiveOutcome {
  /** A reply showed this directive's effect. */
  CONFIRMED,
  /** No reply came, or the Recipient could have given the same one without the directive. */
  UNKNOWN,
  /** A reply showed otherwise: the directive was lost or refused. */
  CONTRADICTED;

  /** The outcome of a directive that has both of these effects. */
  DirectiveOutcome and(DirectiveOutcome other) {
    return compareTo(other) >= 0 ? this : other;
  }

  @Override
  public String toString() {
    return Names.of(this);
  }
}
