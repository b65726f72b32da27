package org.sdlshsm.api;

/**
 * The room that an SA takes in a frame.
 *
 * @param header octets of the Security Header
 * @param trailer octets of the Security Trailer
 */
public record Overhead(int header, int trailer) {
  /** The header and the trailer together. */
  public int total() {
    return header + trailer;
  }
}
