package org.sdlshsm.keyloader.ceremony;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.audit.Event;
import org.sdlshsm.audit.Operation;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Text;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.token.KeyObject;
import org.sdlshsm.hsm.token.KeySpec;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.keyloader.keyfile.BadInput;
import org.sdlshsm.keyloader.keyfile.HexText;
import org.sdlshsm.keyloader.split.Shape;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.refusal.RefusedException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Takes over a key that is in the token already. */
@Command(
    name = "adopt",
    description = {
      "Take over a key that another tool put in the token.",
      "It must be sensitive and non-extractable. Name two objects for a key-wrap master key, the"
          + " wrapping half first."
    })
public final class AdoptCommand extends CeremonyCommand {
  /** Keys, marks and the audit key. Copying one would give its value a second job. */
  private static final Pattern OUR_LABELS =
      Pattern.compile("sdls(?:[1-9]\\d*-\\d+-|-(?:audit|generation|mark|transport)).*");

  @Option(
      names = "--type",
      required = true,
      paramLabel = "TYPE",
      order = 1,
      description = "master, aes or hmac.")
  private KeyType type;

  @Option(names = "--label", paramLabel = "TEXT", order = 2, description = "The object's label.")
  private List<String> labels = new ArrayList<>();

  @Option(names = "--object-id", paramLabel = "HEX", order = 3, description = "Or its PKCS#11 ID.")
  private List<String> objectIds = new ArrayList<>();

  @Option(
      names = "--kcv",
      paramLabel = "HEX",
      order = 4,
      description = "The key's check value, CMAC or legacy ECB.")
  private @Nullable String kcv;

  @Option(
      names = "--destroy-original",
      order = 5,
      description = "Destroy the other tool's object once the key is adopted.")
  private boolean destroyOriginal;

  AdoptCommand() {}

  @Override
  KeyType type() {
    return type;
  }

  @Override
  void checkOptions() {
    if (labels.isEmpty() == objectIds.isEmpty()) {
      throw CommandException.wrongInput("name the object with either --label or --object-id");
    }
    Optional.ofNullable(kcv).ifPresent(GivenKcv::parse);
  }

  @Override
  Loaded perform(Target target) {
    List<String> names = labels.isEmpty() ? objectIds : labels;
    Shape shape = target.shapeOf(names.size(), labels.isEmpty() ? "--object-id" : "--label");
    List<KeyObject> originals = new ArrayList<>();
    for (String name : names) {
      KeyObject original = find(target.token(), name);
      requireSealed(original, shape, named(name));
      shape = target.measured(shape, original.length(), named(name));
      originals.add(original);
    }
    String all = names.stream().map(this::named).collect(Collectors.joining(" and "));
    try (Candidate key = new Candidate(target, shape, originals)) {
      List<KeySpec> specs =
          key.label().usage().objects(key.label().toString(), target.site().config().role());
      for (int part = 0; part < specs.size(); part++) {
        requireNoExcess(originals.get(part).excess(specs.get(part)), named(names.get(part)));
      }
      String check = kcv == null ? Account.UNCHECKED : GivenKcv.parse(kcv).require(key);
      String how = "adopted from " + all + (destroyOriginal ? ", with --destroy-original" : "");
      Loaded loaded = load(target, key, Account.sealed(how, check));
      settleOriginals(target, originals, all);
      return loaded;
    }
  }

  private String named(String name) {
    return labels.isEmpty() ? "the object with ID " + name : "the object '" + name + "'";
  }

  private KeyObject find(Token token, String name) {
    List<KeyObject> found;
    try {
      found =
          labels.isEmpty()
              ? KeyObject.withId(token, HexText.parse(name, "--object-id"))
              : KeyObject.withLabel(token, name);
    } catch (BadInput e) {
      throw CommandException.wrongInput(String.valueOf(e.getMessage()));
    }
    if (found.size() != 1) {
      throw CommandException.wrongInput(
          Text.count(found.size(), "secret key")
              + " in the token "
              + (labels.isEmpty() ? "have the ID " : "have the label ")
              + "'"
              + Text.withoutKeys(name)
              + "'; list them with the vendor's tool, and name one by a --label or --object-id of"
              + " its own");
    }
    if (OUR_LABELS.matcher(found.get(0).label()).matches()) {
      throw new RefusedException(
          named(name)
              + " is this program's own; if the store has lost its keys, run 'sdls recover'");
    }
    return found.get(0);
  }

  private void requireSealed(KeyObject original, Shape shape, String name) {
    if (!original.kind().equals(Optional.of(shape.kind()))) {
      throw new RefusedException(
          name
              + " is not "
              + (type == KeyType.HMAC ? "a generic secret" : "an AES key")
              + ", as type "
              + type
              + " needs; check --type");
    }
    List<String> leaks = original.leaks();
    if (!leaks.isEmpty()) {
      throw new RefusedException(
          name
              + " may have left the token ("
              + String.join(", ", leaks)
              + "); make a key that is sensitive and non-extractable");
    }
  }

  /**
   * The copy gets only our permissions, but the original would keep its own over the same value.
   */
  private void requireNoExcess(List<String> excess, String name) {
    if (!excess.isEmpty() && !destroyOriginal) {
      throw new RefusedException(
          name
              + " allows more than this key may ("
              + String.join(", ", excess)
              + "); give --destroy-original, or change it with the vendor's tool");
    }
  }

  private void settleOriginals(Target target, List<KeyObject> originals, String names) {
    if (!destroyOriginal) {
      warn(
          "the token still holds "
              + names
              + "; destroying key "
              + target.id()
              + " will not remove that");
      return;
    }
    try {
      originals.forEach(KeyObject::destroy);
    } catch (TokenException e) {
      throw new TokenException(
          "key "
              + target.id()
              + " is adopted, but "
              + e.getMessage()
              + ". Destroy "
              + names
              + " with the vendor's tool",
          e);
    }
    target
        .site()
        .keys()
        .audit()
        .recordIfPossible(
            Event.done(Operation.CEREMONY, "destroyed " + names + " after adoption")
                .about(List.of(target.id())));
  }
}
