package org.sdlshsm.config;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.ConfigurationException;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.events.AliasEvent;
import org.yaml.snakeyaml.events.CollectionEndEvent;
import org.yaml.snakeyaml.events.CollectionStartEvent;
import org.yaml.snakeyaml.events.Event;
import org.yaml.snakeyaml.events.ScalarEvent;
import org.yaml.snakeyaml.parser.ParserImpl;
import org.yaml.snakeyaml.reader.StreamReader;

/** Stops at the line where YAML grows too deep or too large, with each alias counted in full. */
final class BoundedParser extends ParserImpl {
  private static final int DEEPEST = 16;

  /** Groups that each merge the one before are read as if they stood inside each other. */
  private static final int DEEPEST_WITH_ALIASES = 256;

  /** Room for 65,536 SAs with every field. Names count too, and a long text counts as several. */
  private static final int MOST_VALUES = 3_000_000;

  private static final int CHARACTERS_PER_VALUE = 100;

  private final String source;
  private final Deque<Open> open = new ArrayDeque<>();
  private final Map<String, Extent> extents = new HashMap<>();
  private long values;

  /** The deepest level yet within the innermost open list or group, aliases written out. */
  private int reached;

  private record Open(@Nullable String anchor, long valuesBefore, int reachedBefore) {}

  private record Extent(long size, int depth) {
    Extent max(Extent other) {
      return new Extent(Math.max(size, other.size), Math.max(depth, other.depth));
    }
  }

  BoundedParser(String source, String text, LoaderOptions options) {
    super(new StreamReader(text), options);
    this.source = source;
  }

  @Override
  public Event getEvent() {
    Event event = super.getEvent();
    if (event instanceof ScalarEvent scalar) {
      long size = 1L + scalar.getValue().length() / CHARACTERS_PER_VALUE;
      values += size;
      remember(scalar.getAnchor(), new Extent(size, 0));
    } else if (event instanceof CollectionStartEvent start) {
      open.push(new Open(start.getAnchor(), values++, reached));
      reached = open.size();
    } else if (event instanceof CollectionEndEvent) {
      Open closed = open.pop();
      remember(closed.anchor(), new Extent(values - closed.valuesBefore(), reached - open.size()));
      reached = Math.max(reached, closed.reachedBefore());
    } else if (event instanceof AliasEvent alias) {
      Extent extent = extentOf(alias);
      values += extent.size();
      reached = Math.max(reached, open.size() + extent.depth());
    }
    if (open.size() > DEEPEST) {
      throw error(event, "the file is nested more than " + DEEPEST + " deep; check its brackets");
    }
    if (reached > DEEPEST_WITH_ALIASES) {
      throw error(
          event,
          "with its aliases written out, the file is nested more than "
              + DEEPEST_WITH_ALIASES
              + " deep; merge one common group, not a chain of them");
    }
    if (values > MOST_VALUES) {
      throw error(
          event,
          "the file has more than "
              + MOST_VALUES
              + " values, counting each use of an alias; split the station");
    }
    return event;
  }

  private void remember(@Nullable String anchor, Extent extent) {
    // A name may be given again; its largest meaning is a safe bound.
    if (anchor != null) {
      extents.merge(anchor, extent, Extent::max);
    }
  }

  /** The alias is never named, since it may be a PIN that starts with a star. */
  private Extent extentOf(AliasEvent alias) {
    if (open.stream().anyMatch(around -> alias.getAnchor().equals(around.anchor()))) {
      throw error(alias, "an alias stands inside its own anchor; remove it");
    }
    Extent extent = extents.get(alias.getAnchor());
    if (extent == null) {
      throw error(
          alias,
          "an alias has no anchor above it; define one with &, or quote a value that starts with"
              + " *");
    }
    return extent;
  }

  private ConfigurationException error(Event at, String problem) {
    return new ConfigurationException(
        source + ":" + (at.getStartMark().getLine() + 1) + ": " + problem);
  }
}
