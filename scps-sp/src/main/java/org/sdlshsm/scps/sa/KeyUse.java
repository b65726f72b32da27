package org.sdlshsm.scps.sa;

import java.time.Instant;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.keys.KeyType;

/**
 * A key of the ring in one job of an SA.
 *
 * @param job the algorithm, as the station file spells it
 * @param expires the first moment at which it has expired, if it ever does
 */
public record KeyUse(int id, KeyType type, String job, @Nullable Instant expires) {}
