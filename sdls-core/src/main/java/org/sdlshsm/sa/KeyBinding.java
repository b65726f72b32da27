package org.sdlshsm.sa;

import org.jspecify.annotations.Nullable;

/**
 * A Key ID that an SA names, and the key that it stood for.
 *
 * @param fingerprint null while no key has been loaded under the ID
 */
public record KeyBinding(int id, @Nullable String fingerprint) {}
