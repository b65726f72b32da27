package org.sdlshsm.keyloader.ceremony;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.sdlshsm.audit.AuditTable;
import org.sdlshsm.audit.Entry;
import org.sdlshsm.cli.Text;
import org.sdlshsm.hsm.token.KeyObject;
import org.sdlshsm.hsm.token.TokenInfo;
import org.sdlshsm.keyloader.split.Shape;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.site.Site;

/** The page that custodians print and sign. It is given nothing secret. */
record CeremonyRecord(Site site, Key key, Shape shape, Account account) {
  private static final int UNNAMED_CUSTODIANS = 2;

  String html(List<String> custodians, List<String> witnesses) throws IOException {
    String page;
    try (InputStream in = requireNonNull(CeremonyRecord.class.getResourceAsStream("record.html"))) {
      page = new String(in.readAllBytes(), StandardCharsets.UTF_8);
    }
    TokenInfo token = site.token().info();
    Entry logged = site.store().read(AuditTable::head).orElseThrow();
    Map<String, String> fields = new HashMap<>();
    fields.put("id", text(key.id()));
    fields.put("kcv", text(key.kcv()));
    fields.put("method", text(shape.kcvMethod()));
    fields.put("time", text(key.created().toString().replace("T", " ").replace("Z", " UTC")));
    fields.put(
        "key",
        text(
            key.type()
                + (key.type() == KeyType.MASTER ? " (" + key.label().usage() + ")" : "")
                + ", "
                + shape.length()
                + " octets, "
                + key.state()));
    fields.put("route", text(capital(account.how()) + ". " + account.exposure()));
    fields.put("check", text("The key " + account.check() + "."));
    fields.put(
        "token", text(token.label() + " (" + token.manufacturer() + ", " + token.model() + ")"));
    fields.put("serial", text(token.serial()));
    fields.put("role", text(site.config().role().name().toLowerCase(Locale.ROOT)));
    fields.put("entry", text(logged.number()));
    fields.put("hash", text(logged.hash()));
    fields.put("objects", objects());
    fields.put("signatures", signatures(custodians, witnesses));
    // One pass, so that a name that looks like a field stays text.
    return Pattern.compile("\\{\\{(\\w+)}}")
        .matcher(page)
        .replaceAll(field -> Matcher.quoteReplacement(requireNonNull(fields.get(field.group(1)))));
  }

  /** What the token says of each object, not what it was asked for. */
  private String objects() {
    StringBuilder rows = new StringBuilder();
    for (String label : key.label().objects()) {
      for (KeyObject object : KeyObject.withLabel(site.token(), label)) {
        Map<String, Boolean> flags = object.flags();
        rows.append(row(code(label), text(having(flags, true)), text(having(flags, false))));
      }
    }
    return rows.toString();
  }

  private static String having(Map<String, Boolean> flags, boolean value) {
    return flags.entrySet().stream()
        .filter(flag -> flag.getValue() == value)
        .map(Map.Entry::getKey)
        .collect(Collectors.joining(", "));
  }

  private String signatures(List<String> custodians, List<String> witnesses) {
    List<Piece> pieces = account.pieces();
    int count = Math.max(pieces.size(), custodians.size());
    StringBuilder rows = new StringBuilder();
    for (int i = 0; i < (count == 0 ? UNNAMED_CUSTODIANS : count); i++) {
      String part =
          i < pieces.size()
              ? text(capital(pieces.get(i).name())) + "<br>" + code(pieces.get(i).kcv())
              : "Custodian";
      rows.append(row(part, i < custodians.size() ? text(custodians.get(i)) : "", "", ""));
    }
    for (String witness : witnesses.isEmpty() ? List.of("") : witnesses) {
      rows.append(row("Witness", text(Text.withoutKeys(witness)), "", ""));
    }
    return rows.toString();
  }

  private static String row(String... cells) {
    return Stream.of(cells).collect(Collectors.joining("</td><td>", "<tr><td>", "</td></tr>\n"));
  }

  private static String code(String value) {
    return "<code>" + text(value) + "</code>";
  }

  private static String capital(String words) {
    return Character.toUpperCase(words.charAt(0)) + words.substring(1);
  }

  private static String text(Object value) {
    return Text.harmless(value.toString())
        .replace("&", "&amp;")
        .replace("<", "&lt;")
        .replace(">", "&gt;");
  }
}
