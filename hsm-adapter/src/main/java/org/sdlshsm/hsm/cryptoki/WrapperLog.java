package org.sdlshsm.hsm.cryptoki;

import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Sends the IAIK wrapper's chatter, which it would print to the console, to the debug log. */
final class WrapperLog implements org.xipki.pkcs11.wrapper.Logger {
  private static final Logger LOG = LoggerFactory.getLogger(WrapperLog.class);

  @Override
  public void error(String format, Object... arguments) {
    LOG.debug(format, arguments);
  }

  @Override
  public void warn(String format, Object... arguments) {
    LOG.debug(format, arguments);
  }

  @Override
  public void info(String format, Object... arguments) {
    LOG.debug(format, arguments);
  }

  // The wrapper's debug and trace levels describe call arguments, which may be secret.
  @Override
  public void debug(String format, Object... arguments) {}

  @Override
  public void trace(String format, Object... arguments) {}

  @Override
  public boolean isWarnEnabled() {
    return LOG.isDebugEnabled();
  }

  @Override
  public boolean isInfoEnabled() {
    return LOG.isDebugEnabled();
  }

  @Override
  public boolean isDebugEnabled() {
    return false;
  }

  @Override
  public boolean isTraceEnabled() {
    return false;
  }
}
