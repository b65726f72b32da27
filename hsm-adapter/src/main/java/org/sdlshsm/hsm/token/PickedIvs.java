package org.sdlshsm.hsm.token;

import java.nio.ByteBuffer;
import java.util.LinkedHashSet;
import java.util.Set;

/**
 * The GCM IVs that a token has picked lately. They outlast a connection, since a reset is when a
 * faulty generator starts over.
 */
final class PickedIvs {
  private static final int REMEMBERED = 4096;

  private final Set<ByteBuffer> recent = new LinkedHashSet<>();

  /** Whether {@code iv} is new. */
  synchronized boolean add(byte[] iv) {
    if (!recent.add(ByteBuffer.wrap(iv.clone()))) {
      return false;
    }
    if (recent.size() > REMEMBERED) {
      recent.remove(recent.iterator().next());
    }
    return true;
  }
}
