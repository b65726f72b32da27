package org.sdlshsm.ep;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.sdlshsm.ep.pdu.Pdu;
import org.sdlshsm.ep.pdu.Procedure;

/**
 * One subject's directives, numbered from 1, in a short notation: a word each, such as {@code
 * rekey}. A digit gives the PDU other data. The marks are {@code +} confirmed, {@code .} closed
 * unconfirmed, {@code !} contradicted, {@code ~} remote-only, {@code ^} confirmed once and resent,
 * and {@code *} sent at {@link #NOW}.
 */
final class Effects {
  static final long NOW = 50;

  private static final Map<String, Procedure> WORDS =
      Map.ofEntries(
          Map.entry("otar", Procedure.OTAR),
          Map.entry("activate", Procedure.KEY_ACTIVATION),
          Map.entry("deactivate", Procedure.KEY_DEACTIVATION),
          Map.entry("destroy", Procedure.KEY_DESTRUCTION),
          Map.entry("create", Procedure.CREATE_SA),
          Map.entry("rekey", Procedure.REKEY_SA),
          Map.entry("start", Procedure.START_SA),
          Map.entry("stop", Procedure.STOP_SA),
          Map.entry("expire", Procedure.EXPIRE_SA),
          Map.entry("delete", Procedure.DELETE_SA),
          Map.entry("arsn", Procedure.SET_ARSN),
          Map.entry("window", Procedure.SET_ARSN_WINDOW));

  private Effects() {}

  static List<Effect> of(Subject subject, String words) {
    List<Effect> effects = new ArrayList<>();
    for (String word : words.split(" ", -1)) {
      long number = effects.size() + 1;
      boolean confirmed = word.contains("+");
      effects.add(
          new Effect(
              number,
              new Pdu(
                  WORDS.get(word.replaceAll("[^a-z]", "")).tag(),
                  word.replaceAll("\\D", "").getBytes(US_ASCII)),
              subject,
              word.contains("~"),
              word.contains("*") ? NOW : number,
              confirmed
                  ? DirectiveOutcome.CONFIRMED
                  : word.contains("!") ? DirectiveOutcome.CONTRADICTED : DirectiveOutcome.UNKNOWN,
              !confirmed && !word.contains("."),
              confirmed || word.contains("^") ? number : 0));
    }
    return effects;
  }
}
