package org.sdlshsm.atn.sso;

import java.time.Duration;
import java.time.Instant;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.atn.pdu.Name;
import org.sdlshsm.hsm.token.P256Point;

/**
 * What a login gives an aircraft and one ground entity. None of it is secret.
 *
 * @param time the login request's, which orders an aircraft's logins
 * @param sharedValue X
 * @param groundKey the ground entity's agreement key, which only the aircraft keeps
 */
public record Login(
    Name aircraft,
    Name ground,
    Name application,
    Instant time,
    byte[] sharedValue,
    @Nullable P256Point groundKey) {
  /** How long it serves. An aircraft learns of revoked keys only by logging in again. */
  public static final Duration LIFE = Duration.ofHours(24);
}
