package org.sdlshsm.sa;

import org.sdlshsm.api.Direction;

/** The link that an SA belongs to. */
public record LinkId(String name, Direction direction, int scid) {}
