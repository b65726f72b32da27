package org.sdlshsm.config;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.ConfigurationException;
import org.yaml.snakeyaml.events.AliasEvent;
import org.yaml.snakeyaml.events.CollectionStartEvent;
import org.yaml.snakeyaml.events.Event;
import org.yaml.snakeyaml.events.NodeEvent;
import org.yaml.snakeyaml.events.ScalarEvent;
import org.yaml.snakeyaml.nodes.MappingNode;
import org.yaml.snakeyaml.nodes.NodeId;
import org.yaml.snakeyaml.nodes.ScalarNode;
import org.yaml.snakeyaml.nodes.SequenceNode;
import org.yaml.snakeyaml.nodes.Tag;
import org.yaml.snakeyaml.resolver.Resolver;

/** Builds the tree from the parser's events. The parser has checked its depth and its aliases. */
final class Nodes {
  /** Fields' names and the usual values come early in a file, and are kept once. */
  private static final int MOST_SHARED = 100_000;

  private final String source;
  private final BoundedParser parser;
  private final Resolver resolver = new Resolver();
  private final Map<String, Node> anchors = new HashMap<>();
  private final Map<String, String> shared = new HashMap<>();

  private Nodes(String source, BoundedParser parser) {
    this.source = source;
    this.parser = parser;
  }

  /** The one document; null if there is none. */
  static @Nullable Node read(String source, BoundedParser parser) {
    Nodes nodes = new Nodes(source, parser);
    // The starts and ends of the stream and of the document say nothing.
    parser.getEvent();
    if (parser.getEvent().is(Event.ID.StreamEnd)) {
      return null;
    }
    Node root = nodes.next();
    parser.getEvent();
    if (!parser.checkEvent(Event.ID.StreamEnd)) {
      throw nodes.invalid(
          parser.getEvent(), "a second document starts here; keep one station in a file");
    }
    return root;
  }

  private Node next() {
    NodeEvent event = (NodeEvent) parser.getEvent();
    if (event instanceof AliasEvent) {
      return requireNonNull(anchors.get(event.getAnchor()));
    }
    Node node =
        event instanceof ScalarEvent scalar
            ? scalar(scalar)
            : collection((CollectionStartEvent) event);
    if (event.getAnchor() != null) {
      anchors.put(event.getAnchor(), node);
    }
    return node;
  }

  private Node scalar(ScalarEvent event) {
    String text = event.getValue();
    Tag tag = written(event, event.getTag());
    if (tag == null) {
      tag = resolver.resolve(NodeId.scalar, text, event.getImplicit().canOmitTagInPlainScalar());
    }
    if (shared.size() < MOST_SHARED) {
      shared.putIfAbsent(text, text);
    }
    return new Node.Scalar(line(event), shared.getOrDefault(text, text), kind(tag));
  }

  private Node collection(CollectionStartEvent start) {
    written(start, start.getTag());
    boolean mapping = start.is(Event.ID.MappingStart);
    List<Node> parts = new ArrayList<>();
    while (!parser.checkEvent(mapping ? Event.ID.MappingEnd : Event.ID.SequenceEnd)) {
      parts.add(next());
    }
    parser.getEvent();
    return mapping
        ? new Node.Mapping(line(start), List.copyOf(parts))
        : new Node.Sequence(line(start), List.copyOf(parts));
  }

  /** The tag that is written, if one is. One that names a class is refused. */
  private @Nullable Tag written(Event event, @Nullable String name) {
    Tag tag = name == null || name.equals("!") ? null : new Tag(name);
    if (tag != null && tag.isCustomGlobal()) {
      throw invalid(event, YamlText.NO_TAGS);
    }
    return tag;
  }

  private ConfigurationException invalid(Event event, String why) {
    return new ConfigurationException(
        source + ":" + line(event) + ": this is not valid YAML: " + why);
  }

  private static int line(Event event) {
    return event.getStartMark().getLine() + 1;
  }

  private static Node.Kind kind(Tag tag) {
    if (tag.equals(Tag.MERGE)) {
      return Node.Kind.MERGE;
    }
    return tag.equals(Tag.NULL) ? Node.Kind.NULL : Node.Kind.TEXT;
  }

  /** The tree for values that SnakeYAML has represented. */
  static Node of(org.yaml.snakeyaml.nodes.Node node) {
    if (node instanceof ScalarNode scalar) {
      return new Node.Scalar(Node.NO_LINE, scalar.getValue(), kind(scalar.getTag()));
    }
    if (node instanceof SequenceNode sequence) {
      return new Node.Sequence(Node.NO_LINE, sequence.getValue().stream().map(Nodes::of).toList());
    }
    return new Node.Mapping(
        Node.NO_LINE,
        ((MappingNode) node)
            .getValue().stream()
                .flatMap(field -> Stream.of(of(field.getKeyNode()), of(field.getValueNode())))
                .toList());
  }
}
