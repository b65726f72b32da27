package org.sdlshsm.config;

import java.util.List;

/** A value in YAML's tree. SnakeYAML's own nodes take ten times the memory. */
public sealed interface Node {
  /** Stands for the line of a value that a program gave. */
  int NO_LINE = 0;

  /** Where it starts, from 1. */
  int line();

  /** What YAML takes a scalar for, as far as that matters here. */
  enum Kind {
    TEXT,
    NULL,
    MERGE
  }

  /** A single value, as it was written. */
  record Scalar(int line, String text, Kind kind) implements Node {}

  /** A list. */
  record Sequence(int line, List<Node> items) implements Node {}

  /** A group of fields: a name, its value, a name, its value. */
  record Mapping(int line, List<Node> namesAndValues) implements Node {}
}
