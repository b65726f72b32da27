package org.sdlshsm.ep.otar;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.audit.Event;
import org.sdlshsm.audit.Operation;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.ep.pdu.PduFormat;
import org.sdlshsm.ep.pdu.PduReader;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.ep.pdu.Width;
import org.sdlshsm.hsm.token.SealedKey;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyIdentity;
import org.sdlshsm.keys.KeyLabel;
import org.sdlshsm.keys.KeyRing;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyTable;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.keys.KeyUsage;
import org.sdlshsm.keys.NewKey;
import org.sdlshsm.keys.Origin;
import org.sdlshsm.keys.OtarPolicy;
import org.sdlshsm.keys.Role;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.refusal.RejectedException;
import org.sdlshsm.sa.Counters;
import org.sdlshsm.store.Store;
import org.sdlshsm.store.Transaction;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Over-the-air rekeying at both ends (355.1-B-1 3.2.3.1). The Initiator installs its keys by
 * opening its own command, so both ends get them the same way, and a command that does not give
 * back the keys that went into it is never sent.
 */
public final class Otar {
  private static final Logger LOG = LoggerFactory.getLogger(Otar.class);

  private final Role role;
  private final MasterKeys masters;
  private final PduFormat format;
  private final Store store;
  private final Token token;
  private final KeyRing keys;

  /** Joins the transaction that commits a command's keys. */
  @FunctionalInterface
  public interface Alongside {
    /** {@code summary} says what was installed, and whether it crossed the host. */
    void accept(Transaction tx, Command.Otar command, List<Key> installed, String summary);
  }

  public Otar(
      Role role, OtarPolicy policy, PduFormat format, Store store, Token token, KeyRing keys) {
    this.role = role;
    this.masters = new MasterKeys(role, policy, format, store, token);
    this.format = format;
    this.store = store;
    this.token = token;
    this.keys = keys;
  }

  /** Refuses a master key that {@link #send} would. */
  public void requireUsable(int masterId) {
    masters.usable(masterId);
  }

  /**
   * Generates session keys, installs them pre-active, and returns their command.
   *
   * @param counter the operator's choice of {@code key-wrap} counter, if any
   */
  public Command.Otar send(
      int masterId, List<Integer> ids, @Nullable BigInteger counter, Alongside alongside) {
    return keys.audit()
        .attempting(
            Event.done(Operation.LOAD, how(masterId)).about(ids),
            () -> generate(masterId, ids, counter, alongside));
  }

  private Command.Otar generate(
      int masterId, List<Integer> ids, @Nullable BigInteger counter, Alongside alongside) {
    Key master = masters.usable(masterId);

    ids.forEach(id -> keys.find(id).ifPresent(Otar::requireReplaceable));
    Route route = masters.route(master, counter);
    recordTransit(master, ids);
    SentKeys sent = new SentKeys(token, ids);
    Command.Otar command = route.seal(ids, sent::add);
    install(
        master,
        route,
        command,
        sent::checking,
        tx -> {
          if (route instanceof KeyWrapRoute) {
            OtarCounters.set(tx, master, counterOf(command));
          }
          if (KeyTable.require(tx, masterId).state() == KeyState.PRE_ACTIVE) {
            KeyTable.setState(tx, masterId, KeyState.ACTIVE);
            keys.audit().add(tx, master.event(Operation.ACTIVATE, "by its first OTAR"));
          }
        },
        alongside);
    return command;
  }

  /** Installs a command's keys pre-active, unless the command has been seen before. */
  public void receive(Command.Otar command, Alongside alongside) {
    keys.audit()
        .attempting(
            Event.done(Operation.LOAD, how(command.masterId())),
            () -> {
              accept(command, alongside);
              return command;
            });
  }

  /**
   * Opens a kept command again, and offers each of its keys. It moves no counter: this is how a
   * backup's keys reach a new token.
   */
  public void reopen(Key master, Command.Otar command, BiConsumer<Integer, NewKey.Maker> offer) {
    Route route = masters.route(master, null);
    recordTransit(master, List.of());
    try (Route.Parcel parcel = route.open(command)) {
      parcel.keys().forEach(key -> offer.accept(key.id(), key.maker()));
    }
  }

  private String how(int masterId) {
    return "OTAR "
        + (role == Role.INITIATOR ? "sent" : "received")
        + " under master key "
        + masterId;
  }

  /** On record first, so that no key crosses the host unless the log says so. */
  private void recordTransit(Key master, List<Integer> ids) {
    if (master.label().usage() == KeyUsage.HOST_TRANSIT) {
      keys.audit()
          .record(
              Event.done(
                      Operation.CLEAR_ON_HOST,
                      "OTAR under master " + master + ", with otar.allow-host-transit")
                  .about(ids));
    }
  }

  private void accept(Command.Otar command, Alongside alongside) {
    Key master = masters.usable(command.masterId());
    Route route = masters.route(master, null);
    recordTransit(master, List.of());
    install(
        master,
        route,
        command,
        UnaryOperator.identity(),
        tx -> {
          if (route instanceof KeyWrapRoute) {
            OtarCounters.set(tx, master, OtarCounters.requireAhead(tx, master, counterOf(command)));
          }
        },
        alongside);
  }

  /**
   * What to send again for a kept command: itself, or if a later one overtook it, its wraps signed
   * anew.
   */
  public Command.Otar again(Command.Otar command, @Nullable BigInteger counter) {
    Key master = masters.usable(command.masterId());
    if (!(masters.route(master, counter) instanceof KeyWrapRoute route)) {
      return command;
    }
    if (counter == null
        && counterOf(command).equals(store.read(tx -> OtarCounters.last(tx, master)))) {
      return command;
    }
    Command.Otar renewed = route.renew(command);
    return keys.audit()
        .recording(
            () ->
                store.write(
                    tx -> {
                      OtarCounters.set(tx, master, counterOf(renewed));
                      keys.audit()
                          .add(
                              tx,
                              master.event(
                                  Operation.DIRECTIVE, "signed a kept OTAR anew, for a resend"));
                      return renewed;
                    }));
  }

  /**
   * What a command's length, which differs by profile, shows of its keys without the master key.
   */
  public static String describeKeys(Command.Otar command, PduFormat format) {
    byte[] fields = command.protectedKeys();
    int id = format.width(Width.KEY_ID);
    int pair = id + format.width(Width.KEY);
    int sealed = fields.length - format.width(Width.IV) - format.width(Width.MAC);
    List<String> readings = new ArrayList<>();
    if (sealed > 0 && sealed % pair == 0) {
      readings.add("as baseline, " + sealed / pair + " keys with encrypted IDs");
    }
    int wraps = fields.length - KeyWrapRoute.COUNTER - KeyWrapRoute.MAC;
    int wrap = pair + KeyWrapRoute.WRAP_CHECK;
    if (wraps > 0 && wraps % wrap == 0) {
      List<BigInteger> ids =
          IntStream.range(0, wraps / wrap)
              .mapToObj(i -> Counters.read(fields, KeyWrapRoute.COUNTER + i * wrap, id))
              .toList();
      readings.add("as key-wrap, counter " + counterOf(command).toString(16) + " and keys " + ids);
    }
    if (readings.isEmpty()) {
      throw new RejectedException(
          "OTAR has "
              + fields.length
              + " octets after its master Key ID, which fits neither profile; check its Length, and"
              + " ep.widths");
    }
    return ": " + String.join("; or ", readings);
  }

  private static BigInteger counterOf(Command.Otar command) {
    return new PduReader(Procedure.OTAR, command.protectedKeys())
        .big(KeyWrapRoute.COUNTER, "counter");
  }

  /** The operator's word on a Recipient's last counter. It only moves forward. */
  public void setCounter(int masterId, BigInteger last) {
    Key master = masters.usable(masterId);
    keys.audit()
        .recording(
            () ->
                store.change(
                    tx -> {
                      OtarCounters.setByOperator(tx, master, last);
                      keys.audit()
                          .add(
                              tx,
                              master.event(
                                  Operation.DIRECTIVE, "OTAR counter set to " + last.toString(16)));
                      return last;
                    }));
  }

  private void install(
      Key master,
      Route route,
      Command.Otar command,
      UnaryOperator<List<Route.Delivery>> checking,
      Consumer<Transaction> record,
      Alongside alongside) {
    boolean transit = route instanceof HostTransitRoute;
    try (Route.Parcel parcel = route.open(command)) {
      if (role == Role.RECIPIENT && route instanceof KeyWrapRoute) {
        // A replay is refused before anything is unwrapped, and again when the keys commit.
        store.read(tx -> OtarCounters.requireAhead(tx, master, counterOf(command)));
      }
      List<NewKey> arriving =
          checking.apply(parcel.keys()).stream()
              .map(
                  key ->
                      new NewKey(
                          KeyLabel.fresh(key.id(), KeyUsage.AES, format.width(Width.KEY)),
                          (part, spec) -> requireNew(key.id(), key.maker().make(part, spec)),
                          null))
              .toList();
      keys.install(
          arriving,
          KeyState.PRE_ACTIVE,
          new Origin(how(master.id()) + (transit ? ", across the host" : ""), false, master),
          Otar::requireReplaceable,
          (tx, installed) -> {
            // Another process may have retired it since it was looked up.
            MasterKeys.requireUsable(KeyTable.require(tx, master.id()), master.label().usage());
            record.accept(tx);
            String ids =
                installed.stream()
                    .map(key -> Integer.toString(key.id()))
                    .collect(Collectors.joining(", "));
            alongside.accept(
                tx,
                command,
                installed,
                command.describe()
                    + ", of keys "
                    + ids
                    + (transit ? ", which crossed the host's memory" : ""));
          });
    } finally {
      if (transit) {
        LOG.warn(
            "otar.allow-host-transit is set, so session keys under master {} may have crossed this"
                + " host's memory; they have been wiped",
            master);
      }
    }
  }

  /** Stops a replayed baseline command, and a resend that would bring a retired key back. */
  private SealedKey requireNew(int id, SealedKey key) {
    String fingerprint = KeyIdentity.of(token, KeyUsage.AES, List.of(key)).fingerprint();
    if (store.read(tx -> KeyTable.pastUsage(tx, fingerprint)).isPresent()) {
      throw new RejectedException(
          "key "
              + id
              + " has a value that this station has held before, and a key never comes back; send"
              + " new keys. No key was installed");
    }
    return key;
  }

  private static void requireReplaceable(Key old) {
    if (old.type() == KeyType.MASTER) {
      throw new RefusedException(
          "Key ID "
              + old.id()
              + " belongs to a master key, which OTAR never replaces; use another ID");
    }
    if (old.state() == KeyState.PRE_ACTIVE || old.state() == KeyState.ACTIVE) {
      throw new RefusedException(
          old
              + " is "
              + old.state()
              + ", and OTAR replaces only a deactivated or destroyed key; use another ID. No key"
              + " was installed");
    }
  }
}
