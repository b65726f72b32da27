package org.sdlshsm.api;

/** A CCSDS Space Data Link Protocol. */
public enum Protocol {
  /** Telecommand, CCSDS 232.0. */
  TC,
  /** Telemetry, CCSDS 132.0. */
  TM,
  /** Advanced Orbiting Systems, CCSDS 732.0. */
  AOS,
  /** Unified Space Data Link Protocol, CCSDS 732.1. */
  USLP
}
