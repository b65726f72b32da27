package org.sdlshsm.scps.sa;

import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.format.DateTimeParseException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.sdlshsm.config.Fields;
import org.sdlshsm.config.Setting;
import org.sdlshsm.frame.Names;
import org.sdlshsm.hsm.token.MacAlgorithm;
import org.sdlshsm.keys.KeyType;

/** Reads the SAs of one file, and keeps each Key ID to one algorithm among them. */
final class AssociationReader {
  private static final List<String> CIPHER_FIELDS =
      List.of("cipher-key", "cipher-key-expires", "iv-length", "iv-explicit");
  private static final List<String> INTEGRITY_FIELDS =
      List.of("integrity-key", "integrity-key-expires", "icv-length");
  private static final List<String> FIELDS =
      Stream.of(
              List.of("source", "destination", "source-enclave", "destination-enclave", "cipher"),
              CIPHER_FIELDS,
              List.of("integrity"),
              INTEGRITY_FIELDS,
              List.of(
                  "on-expiry",
                  "encapsulate-addresses",
                  "label-required",
                  "label-standard",
                  "classification-range",
                  "version"))
          .flatMap(List::stream)
          .toList();

  /** A date, then perhaps a time, and then perhaps its offset from UTC. */
  private static final Pattern MOMENT =
      Pattern.compile(
          "(?i)(\\d{4}-\\d\\d-\\d\\d)(?:[T ](\\d\\d:[\\d:.]+) ?(Z|[+-]\\d\\d:\\d\\d)?)?");

  /** Those of the token's MACs that an SA may name. */
  private enum Offered {
    HMAC_SHA256,
    HMAC_SHA384,
    HMAC_SHA512,
    AES_CMAC
  }

  private enum OnExpiry {
    DISCARD,
    ACCEPT
  }

  /** The algorithm of each Key ID so far. */
  final Map<Integer, String> jobs = new HashMap<>();

  Association read(Setting setting) {
    Fields fields = new Fields(setting, FIELDS);
    fields
        .optional("version")
        .filter(version -> !version.text().equals("1"))
        .ifPresent(
            version -> {
              throw version.error(
                  "is '" + version.shown() + "', and the protocol has only one; use 1");
            });
    Address source = fields.required("source", "give the sender's address").as(Address::parse);
    AddressPair ends =
        fields
            .required("destination", "give the receiver's address")
            .as(text -> new AddressPair(source, Address.parse(text)));
    Enclaves enclaves =
        new Enclaves(
            networks(fields, "source-enclave", source),
            networks(fields, "destination-enclave", source));
    return fields.build(
        () ->
            new Association(
                fields.place(),
                ends,
                enclaves,
                service(fields, "cipher", CIPHER_FIELDS)
                    .map(name -> confidentiality(fields, name))
                    .orElse(null),
                service(fields, "integrity", INTEGRITY_FIELDS)
                    .map(name -> integrity(fields, name))
                    .orElse(null),
                fields.flag("encapsulate-addresses", !enclaves.isEmpty()),
                labelling(fields),
                fields
                    .optional("on-expiry")
                    .filter(policy -> policy.choice(OnExpiry.class) == OnExpiry.ACCEPT)
                    .isPresent()));
  }

  private static List<Network> networks(Fields fields, String name, Address family) {
    List<Network> networks = new ArrayList<>();
    for (Setting item : fields.items(name)) {
      Network network = item.as(Network::parse);
      if (network.base().length() != family.length()) {
        throw item.error("is not of the family of source; use IPv4 or IPv6 throughout an SA");
      }
      networks.add(network);
    }
    return networks;
  }

  /** A service's algorithm. Its other fields alone would leave the service off in silence. */
  private static Optional<Setting> service(Fields fields, String name, List<String> dependants) {
    Optional<Setting> algorithm =
        fields.optional(name).filter(setting -> !setting.text().equalsIgnoreCase("none"));
    for (String dependant : dependants) {
      if (algorithm.isEmpty() && fields.optional(dependant).isPresent()) {
        throw fields.error(
            dependant,
            "is given, but the SA has no " + name + "; add " + name + ", or remove this");
      }
    }
    return algorithm;
  }

  private Confidentiality confidentiality(Fields fields, Setting name) {
    Confidentiality.Cipher cipher = name.choice(Confidentiality.Cipher.class);
    int usual =
        cipher == Confidentiality.Cipher.AES_CTR ? Confidentiality.NONCE : Confidentiality.BLOCK;
    return new Confidentiality(
        cipher,
        key(fields, "cipher-key", KeyType.AES, cipher),
        fields.integer("iv-length", 0, 255, usual),
        fields.flag("iv-explicit", true));
  }

  private Integrity integrity(Fields fields, Setting name) {
    MacAlgorithm algorithm = MacAlgorithm.valueOf(name.choice(Offered.class).name());
    boolean cmac = algorithm == MacAlgorithm.AES_CMAC;
    return new Integrity(
        algorithm,
        key(fields, "integrity-key", cmac ? KeyType.AES : KeyType.HMAC, algorithm),
        fields.integer("icv-length", 0, 255, cmac ? algorithm.length() : algorithm.length() / 2));
  }

  private KeyUse key(Fields fields, String name, KeyType type, Enum<?> algorithm) {
    int id = fields.required(name, "give the Key ID of a key of type " + type).integer(0, 0xffff);
    String job = Names.of(algorithm);
    String earlier = jobs.putIfAbsent(id, job);
    if (earlier != null && !earlier.equals(job)) {
      throw fields.error(
          name,
          "is key " + id + ", which also serves " + earlier + "; give each algorithm its own key");
    }
    return new KeyUse(
        id,
        type,
        job,
        fields
            .optional(name + "-expires")
            .map(when -> when.as(AssociationReader::moment))
            .orElse(null));
  }

  private static Instant moment(String text) {
    String problem =
        "is '" + text + "'; use a date or a time in UTC, as in 2031-01-31 or 2031-01-31T12:00:00Z";
    Matcher parts = MOMENT.matcher(text);
    if (!parts.matches()) {
      throw new IllegalArgumentException(problem);
    }
    try {
      return OffsetDateTime.parse(
              parts.group(1)
                  + "T"
                  + Objects.toString(parts.group(2), "00:00")
                  + Objects.toString(parts.group(3), "Z"))
          .toInstant();
    } catch (DateTimeParseException e) {
      throw new IllegalArgumentException(problem, e);
    }
  }

  private static Labelling labelling(Fields fields) {
    List<Classification> range =
        fields.items("classification-range").stream()
            .map(level -> level.choice(Classification.class))
            .toList();
    boolean required = fields.flag("label-required", false);
    if (range.size() > 2 || (range.isEmpty() && required)) {
      throw fields.error(
          "classification-range",
          "must give the lowest and the highest level, as in [confidential, secret]");
    }
    return new Labelling(
        required,
        fields
            .optional("label-standard")
            .map(name -> name.choice(LabelStandard.class))
            .orElse(LabelStandard.RFC1108),
        range.isEmpty() ? Classification.UNCLASSIFIED : range.get(0),
        range.isEmpty() ? Classification.UNCLASSIFIED : range.get(range.size() - 1));
  }
}
