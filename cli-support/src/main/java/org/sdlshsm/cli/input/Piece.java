package org.sdlshsm.cli.input;

import org.jspecify.annotations.Nullable;
import org.sdlshsm.frame.BadFrame;

/**
 * A frame, or a stretch of input that is not one.
 *
 * @param place its line, from 1, in hex text; its offset, from 0, in a raw stream
 * @param octets the frame. With a fault: what its header claimed, perhaps nothing, to look at only
 * @param fault why it must not go to the engine, or null if it may
 */
public record Piece(long place, byte[] octets, @Nullable BadFrame fault) {}
