package org.sdlshsm.ep.otar;

import org.sdlshsm.sa.Counters;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.RefusedException;
import org.sdlshsm.api.RejectedException;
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
import org.sdlshsm.store.Store;
import org.sdlshsm.store.Transaction;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Over-the-air rekeying at both ends (355.1-B-1 3.2.3.1). The Initiator installs its keys by
 * opening its own command, so both ends get them the same way, and a command that does not open is
 * never sent.
 */
public final class Otar {
  private static final Logger LOG = LoggerFactory.getLogger(Otar.class);

  private final Role role;
  private final OtarPolicy policy;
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
    this.policy = policy;
    this.format = format;
    this.store = store;
    this.token = token;
    this.keys = keys;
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
    Key master = master(masterId);

    ids.forEach(id -> keys.find(id).ifPresent(Otar::requireReplaceable));
    Route route = route(master, counter);
    recordTransit(master, ids);
    Command.Otar command = route.seal(ids);
    install(
        master,
        route,
        command,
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
    Route route = route(master, null);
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
    Key master = master(command.masterId());
    Route route = route(master, null);
    recordTransit(master, List.of());
    install(
        master,
        route,
        command,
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
    Key master = master(command.masterId());
    if (!(route(master, counter) instanceof KeyWrapRoute route)) {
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
    Key master = master(masterId);
    keys.audit()
        .recording(
            () ->
                store.change(
                    tx -> {
                      BigInteger stored = OtarCounters.last(tx, master);
                      if (last.compareTo(stored) < 0
                          || last.bitLength() > 8 * KeyWrapRoute.COUNTER) {
                        throw new RefusedException(
                            "the OTAR counter of master "
                                + master
                                + " has 12 octets and only moves forward; use "
                                + stored.max(BigInteger.ZERO).toString(16)
                                + " or more");
                      }
                      OtarCounters.set(tx, master, last);
                      KeyTable.clearDoubt(tx, master);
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
      Consumer<Transaction> record,
      Alongside alongside) {
    boolean transit = route instanceof HostTransitRoute;
    try (Route.Parcel parcel = route.open(command)) {
      if (role == Role.RECIPIENT && route instanceof KeyWrapRoute) {
        // A replay is refused before anything is unwrapped, and again when the keys commit.
        store.read(tx -> OtarCounters.requireAhead(tx, master, counterOf(command)));
      }
      List<NewKey> arriving =
          parcel.keys().stream()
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
            requireUsable(KeyTable.require(tx, master.id()), master.label().usage());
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

  private Key master(int id) {
    store.requireCurrent();
    OtarPolicy.Profile profile = policy.profile();
    if (profile == null) {
      throw new RefusedException(
          "the station file chooses no OTAR profile; add otar: {profile: key-wrap} or otar:"
              + " {profile: baseline}, the same at both ends");
    }
    Key master = store.read(tx -> KeyTable.require(tx, id));
    requireUsable(master, policy.usageOf(KeyType.MASTER, policy.usualLength(KeyType.MASTER)));
    return master;
  }

  private static void requireUsable(Key master, KeyUsage route) {
    if (master.type() != KeyType.MASTER) {
      throw new RefusedException(
          master
              + " is a session key, and OTAR needs a master key; 'keyloader list' shows those that"
              + " are loaded");
    }
    if (master.state() != KeyState.PRE_ACTIVE && master.state() != KeyState.ACTIVE) {
      throw new RefusedException("master " + master + " is " + master.state() + "; use another");
    }
    if (master.label().usage() != route) {
      throw new RefusedException(
          "master "
              + master
              + " was loaded for the "
              + master.label().usage()
              + " route, and the otar settings now choose "
              + route
              + "; change them back, or destroy the key and load it again");
    }
  }

  private Route route(Key master, @Nullable BigInteger counter) {
    if (counter != null && master.label().usage() != KeyUsage.KEY_WRAP) {
      throw new RefusedException("only the key-wrap profile has a counter; leave it out");
    }
    return switch (master.label().usage()) {
      case KEY_WRAP ->
          new KeyWrapRoute(
              token,
              master,
              format,
              () -> counter != null ? counter : store.read(tx -> OtarCounters.next(tx, master)));
      case HOST_TRANSIT -> new HostTransitRoute(token, master, format);
      default -> new InTokenRoute(token, master, format, role);
    };
  }
}
