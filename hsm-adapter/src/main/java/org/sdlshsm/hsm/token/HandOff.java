package org.sdlshsm.hsm.token;

/**
 * Which calls are made on a helper thread. Nothing interrupts a native call, so only a caller that
 * has handed its call off comes back from one that hangs.
 */
public enum HandOff {
  /** All but those of a token that is known or seen to work inside this process. */
  AUTO,
  ALWAYS
}
