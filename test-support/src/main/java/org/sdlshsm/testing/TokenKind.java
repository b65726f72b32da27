package org.sdlshsm.testing;

/** The real tokens that the tests run on. A missing one fails the test. */
public enum TokenKind {
  SOFTHSM,
  NSS
}
