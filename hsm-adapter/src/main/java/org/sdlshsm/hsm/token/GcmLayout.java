package org.sdlshsm.hsm.token;

import java.util.List;

/** The two layouts of {@code CK_GCM_PARAMS}: PKCS#11 2.40's header and its prose disagree. */
public enum GcmLayout {
  /** The long one, unless the token refuses it. */
  AUTO,
  /** With {@code ulIvBits}. */
  LONG,
  /** Without it. */
  SHORT;

  /** Whether {@code ulIvBits} is there, in the order to try. */
  List<Boolean> candidates() {
    return this == AUTO ? List.of(true, false) : List.of(this == LONG);
  }
}
