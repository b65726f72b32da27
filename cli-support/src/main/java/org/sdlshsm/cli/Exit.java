package org.sdlshsm.cli;

/** How a command ends. Scripts rely on these codes. */
public enum Exit {
  DONE(0),
  /** It ran, but rejected something: a frame, a PDU, a check value. */
  REJECTED(1),
  /** The call, the configuration or an input file is wrong, and nothing changed. */
  WRONG_INPUT(2),
  /** The token, the store or the output failed, or may not be used. */
  FAULT(3),
  /** The user pressed Ctrl-C at a prompt. A shell reports the same for SIGINT. */
  INTERRUPTED(130),
  /** The output's reader went away. A shell reports the same for a program that SIGPIPE ended. */
  PIPE_CLOSED(141);

  private final int code;

  Exit(int code) {
    this.code = code;
  }

  public int code() {
    return code;
  }
}
