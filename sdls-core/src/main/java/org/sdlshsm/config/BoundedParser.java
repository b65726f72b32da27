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

  /** Room for 65,536 SAs with every field. Names count too, and a long text counts as several. */
  private static final int MOST_VALUES = 3_000_000;

  private static final int CHARACTERS_PER_VALUE = 100;

  private final String source;
  private final Deque<Open> open = new ArrayDeque<>();
  private final Map<String, Long> sizes = new HashMap<>();
  private long values;

  private record Open(@Nullable String anchor, long valuesBefore) {}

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
      remember(scalar.getAnchor(), size);
    } else if (event instanceof CollectionStartEvent start) {
      open.push(new Open(start.getAnchor(), values++));
    } else if (event instanceof CollectionEndEvent) {
      Open closed = open.pop();
      remember(closed.anchor(), values - closed.valuesBefore());
    } else if (event instanceof AliasEvent alias) {
      values += sizeOf(alias);
    }
    if (open.size() > DEEPEST) {
      throw error(event, "the file is nested more than " + DEEPEST + " deep; check its brackets");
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

  private void remember(@Nullable String anchor, long size) {
    // A name may be given again; its largest meaning is a safe bound.
    if (anchor != null) {
      sizes.merge(anchor, size, Math::max);
    }
  }

  /** The alias is never named, since it may be a PIN that starts with a star. */
  private long sizeOf(AliasEvent alias) {
    if (open.stream().anyMatch(around -> alias.getAnchor().equals(around.anchor()))) {
      throw error(alias, "an alias stands inside its own anchor; remove it");
    }
    Long size = sizes.get(alias.getAnchor());
    if (size == null) {
      throw error(
          alias,
          "an alias has no anchor above it; define one with &, or quote a value that starts with"
              + " *");
    }
    return size;
  }

  private ConfigurationException error(Event at, String problem) {
    return new ConfigurationException(
        source + ":" + (at.getStartMark().getLine() + 1) + ": " + problem);
  }
}
