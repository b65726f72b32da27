package org.sdlshsm.custody;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.ep.Outbox;
import org.sdlshsm.ep.otar.Otar;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.ep.pdu.Pdu;
import org.sdlshsm.ep.pdu.PduFormat;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyTable;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.keys.Restocking;
import org.sdlshsm.refusal.RejectedException;
import org.sdlshsm.site.Site;
import org.sdlshsm.store.Store;
import org.slf4j.LoggerFactory;

/** Brings session keys back from the OTAR PDUs that a backup keeps. */
final class KeptKeys {
  private final Store backup;
  private final Restocking restocking;
  private final Otar otar;
  private final PduFormat format;
  private final List<Pdu> newestFirst;

  KeptKeys(Site site, Store backup, Restocking restocking) {
    StationConfig config = site.config();
    this.backup = backup;
    this.restocking = restocking;
    this.format = config.ep().format();
    this.otar =
        new Otar(config.role(), config.otar(), format, site.store(), site.token(), site.keys());
    this.newestFirst =
        backup.read(Outbox::all).stream()
            .sorted(Comparator.comparingLong(Outbox.Directive::number).reversed())
            .map(Outbox.Directive::pdu)
            .filter(pdu -> pdu.procedure() == Procedure.OTAR)
            .toList();
  }

  /** Every key of the backup that was sent under one of these keys, and is not among them. */
  List<Key> bringBack(List<Key> present) {
    Set<Integer> done =
        present.stream().map(Key::id).collect(Collectors.toCollection(HashSet::new));
    List<Key> made = new ArrayList<>();
    for (Key master : present.stream().filter(key -> key.type() == KeyType.MASTER).toList()) {
      Map<Integer, Key> wanted = new TreeMap<>();
      for (Key key : backup.read(tx -> KeyTable.sentUnder(tx, master))) {
        if (key.state() != KeyState.DESTROYED && done.add(key.id())) {
          wanted.put(key.id(), key);
        }
      }
      for (Iterator<Pdu> pdus = newestFirst.iterator(); pdus.hasNext() && !wanted.isEmpty(); ) {
        open(master, pdus.next(), wanted, made);
      }
      if (!wanted.isEmpty()) {
        throw new RejectedException(
            "no kept OTAR gives the keys "
                + wanted.keySet()
                + " under master "
                + master
                + " with the values that the backup records; give this station the ep and otar"
                + " settings of the old one. Nothing was restored");
      }
    }
    return made;
  }

  /** Key IDs are used again, so only the fingerprint says that a PDU holds the wanted key. */
  private void open(Key master, Pdu pdu, Map<Integer, Key> wanted, List<Key> made) {
    try {
      otar.reopen(
          master,
          (Command.Otar) Command.decode(pdu, format),
          (id, maker) ->
              Optional.ofNullable(wanted.get(id))
                  .flatMap(key -> restocking.remake(key, maker))
                  .ifPresent(
                      key -> {
                        wanted.remove(id);
                        made.add(key);
                      }));
    } catch (RejectedException e) {
      LoggerFactory.getLogger(KeptKeys.class)
          .debug("a PDU of another master key: {}", e.getMessage());
    }
  }
}
