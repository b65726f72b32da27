package org.sdlshsm.sa;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import java.util.stream.Collectors;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.frame.Names;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.store.Transaction;

/**
 * Puts the configuration's SAs into the store, once each. From then on the store is the truth. It
 * also keeps what the file said, to tell an edit of the file from a change made over the air.
 */
public final class Preloader {
  private static final String SYNC = "'sdls sa sync --link %s --spi %d'";

  private final Transaction tx;
  private final LinkDefinition link;
  private final Map<Integer, Map<String, String>> preloaded = new TreeMap<>();

  /** The SAs that were stored under another scid, by which their accepted frames are looked up. */
  private final List<SecurityAssociation> moved;

  public Preloader(Transaction tx, LinkDefinition link) {
    this.tx = tx;
    this.link = link;
    this.moved =
        SaTable.of(tx, link.name()).stream()
            .filter(sa -> sa.link().direction() == link.direction() && !sa.link().equals(link.id()))
            .toList();
    tx.list(
            "SELECT spi, fields FROM preload WHERE link = ?",
            row -> Map.entry(row.integer("spi"), decode(row.text("fields"))),
            link.name())
        .forEach(entry -> preloaded.put(entry.getKey(), entry.getValue()));
  }

  /** The links that have SAs in the store, but are not among those of the file. */
  public static List<String> removedLinks(Transaction tx, Set<String> inFile) {
    return tx
        .list(
            "SELECT DISTINCT link FROM sa WHERE is_current = 1 ORDER BY link",
            row -> row.text("link"))
        .stream()
        .filter(name -> !inFile.contains(name))
        .toList();
  }

  /** Deletes the chosen SAs of a link that has left the file, and says what it did. */
  public static List<String> syncRemoved(Transaction tx, String link, IntPredicate chosen) {
    return SaTable.of(tx, link).stream()
        .map(SecurityAssociation::spi)
        .filter(chosen::test)
        .map(spi -> delete(tx, link, spi))
        .toList();
  }

  private static String delete(Transaction tx, String link, int spi) {
    SaTable.close(tx, link, spi);
    tx.update("DELETE FROM preload WHERE link = ? AND spi = ?", link, spi);
    return "SA " + spi + " of link '" + link + "': deleted";
  }

  public boolean hasNew() {
    return !moved.isEmpty()
        || link.associations().stream().anyMatch(sa -> !preloaded.containsKey(sa.spi()));
  }

  /** Stores the SAs that the store has not seen, and returns warnings about them. */
  public List<String> loadNew() {
    for (SecurityAssociation before : moved) {
      SaTable.find(tx, link.name(), before.spi())
          .ifPresent(sa -> Associations.put(tx, sa.of(link.id())));
    }
    List<String> warnings = new ArrayList<>();
    for (SaDefinition definition : link.associations()) {
      if (!preloaded.containsKey(definition.spi())) {
        if (SaTable.find(tx, link.name(), definition.spi()).isPresent()) {
          throw new ConfigurationException(
              definition.place()
                  + ": spi "
                  + definition.spi()
                  + " was created by a directive; use another, or remove it from the file");
        }
        SecurityAssociation sa = Associations.putNew(tx, definition.create(link.id()));
        if (!sa.next().equals(definition.start().next())) {
          warnings.add(
              definition.place()
                  + ": "
                  + sa
                  + " starts at "
                  + sa.hex(sa.next())
                  + ", since earlier frames have used its key and SPI");
        }
        remember(definition);
      }
    }
    try {
      Associations.requireSoleSenders(tx, link.name());
    } catch (RefusedException e) {
      throw new ConfigurationException(
          link.place()
              + ": "
              + e.getMessage()
              + ". The store keeps an SA that was edited or removed until 'sdls sa sync --link "
              + link.name()
              + "' is run",
          e);
    }
    return warnings;
  }

  /** Refuses edits to what is fixed for an SA's life, and returns warnings of all others. */
  public List<String> checkEdits() {
    List<String> warnings = new ArrayList<>();
    for (SaDefinition definition : link.associations()) {
      requireSameParameters(definition);
      List<String> edited = edits(definition, definition.editableFields());
      if (!edited.isEmpty()) {
        warnings.add(
            definition.place()
                + ": the edit to "
                + String.join(", ", edited)
                + " of SA "
                + definition.spi()
                + " has no effect, since the store is the truth; "
                + SYNC.formatted(link.name(), definition.spi())
                + " applies it");
      }
    }
    for (int spi : removed()) {
      if (SaTable.find(tx, link.name(), spi).isPresent()) {
        warnings.add(
            link.place()
                + ": SA "
                + spi
                + " was removed from the file but still works, since the store is the truth; "
                + SYNC.formatted(link.name(), spi)
                + " deletes it");
      }
    }
    return warnings;
  }

  /** Applies the file's edits to the chosen SAs, and says what it did. */
  public List<String> sync(IntPredicate chosen) {
    List<String> done = new ArrayList<>();
    for (int spi : removed()) {
      if (chosen.test(spi)) {
        done.add(delete(tx, link.name(), spi));
      }
    }
    for (SaDefinition definition : link.associations()) {
      if (!chosen.test(definition.spi())) {
        continue;
      }
      requireSameParameters(definition);
      List<String> edited = edits(definition, definition.editableFields());
      if (!edited.isEmpty()) {
        done.add(apply(definition, edited) + ": " + String.join(", ", edited) + " applied");
        remember(definition);
      }
    }
    link.associations().stream()
        .filter(sa -> !preloaded.containsKey(sa.spi()))
        .forEach(
            sa ->
                done.add("SA " + sa.spi() + " of link '" + link.name() + "': new, and preloaded"));
    done.addAll(loadNew());
    return done;
  }

  private SecurityAssociation apply(SaDefinition file, List<String> edited) {
    SecurityAssociation sa =
        SaTable.find(tx, link.name(), file.spi())
            .filter(stored -> stored.parameters().equals(file.parameters()))
            .orElseThrow(
                () ->
                    new RefusedException(
                        file.place()
                            + ": a directive has deleted SA "
                            + file.spi()
                            + "; remove it from the file"));
    boolean rekeyed =
        (edited.contains("key") || (edited.contains("state") && sa.state() == SaState.UNKEYED))
            && !sa.keyIds().equals(file.keyIds());
    if (rekeyed || edited.contains("state")) {
      sa = sa.in(file.state(), rekeyed ? file.keyIds() : sa.keyIds()).on(file.channels());
    }
    sa = edited.contains("channels") ? sa.on(file.channels()) : sa;
    sa = edited.contains("window") ? sa.with(file.window()) : sa;
    // An edit to the IV must not take the sequence number back, nor the other way round.
    boolean newIv = rekeyed || edited.contains("first-iv");
    boolean newSn = rekeyed || edited.contains("first-sn");
    Position start =
        Position.of(
            sa.parameters(),
            (newIv ? file.start() : sa.position()).nextIv(),
            (newSn ? file.start() : sa.position()).next());
    return newIv || newSn ? Associations.putAt(tx, sa, start) : Associations.put(tx, sa);
  }

  private void requireSameParameters(SaDefinition definition) {
    Map<String, String> fixed = fixedFields(definition);
    for (String field : edits(definition, fixed)) {
      throw new ConfigurationException(
          definition.place()
              + ": "
              + field
              + " of SA "
              + definition.spi()
              + " is "
              + fixed.get(field)
              + ", but the store has "
              + requireNonNull(preloaded.get(definition.spi())).get(field)
              + ", and it is fixed for the life of an SA; change it back, and define the new SA"
              + " under another SPI");
    }
  }

  private Map<String, String> fixedFields(SaDefinition definition) {
    Map<String, String> fields = new LinkedHashMap<>();
    fields.put("protocol", Names.of(link.format().protocol()));
    fields.put("direction", Names.of(link.direction()));
    fields.putAll(definition.parameters().fields());
    return fields;
  }

  private List<String> edits(SaDefinition definition, Map<String, String> fields) {
    Map<String, String> before = preloaded.getOrDefault(definition.spi(), fields);
    return fields.entrySet().stream()
        .filter(field -> !field.getValue().equals(before.get(field.getKey())))
        .map(Map.Entry::getKey)
        .toList();
  }

  private List<Integer> removed() {
    Set<Integer> inFile =
        link.associations().stream().map(SaDefinition::spi).collect(Collectors.toSet());
    return preloaded.keySet().stream().filter(spi -> !inFile.contains(spi)).toList();
  }

  private void remember(SaDefinition definition) {
    Map<String, String> fields = fixedFields(definition);
    fields.putAll(definition.editableFields());
    String encoded =
        fields.entrySet().stream().map(Object::toString).collect(Collectors.joining("\n"));
    tx.update("DELETE FROM preload WHERE link = ? AND spi = ?", link.name(), definition.spi());
    tx.update(
        "INSERT INTO preload (link, spi, fields) VALUES (?, ?, ?)",
        link.name(),
        definition.spi(),
        encoded);
    preloaded.put(definition.spi(), fields);
  }

  private static Map<String, String> decode(String encoded) {
    Map<String, String> fields = new HashMap<>();
    encoded
        .lines()
        .map(line -> line.split("=", 2))
        .filter(pair -> pair.length == 2)
        .forEach(pair -> fields.put(pair[0], pair[1]));
    return fields;
  }
}
