package org.sdlshsm.scps.protocol;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.time.temporal.ChronoField;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.audit.AuditLog;
import org.sdlshsm.audit.Operation;
import org.sdlshsm.hsm.token.Session;
import org.sdlshsm.keys.Key;
import org.sdlshsm.scps.sa.AddressPair;
import org.sdlshsm.scps.sa.Association;
import org.sdlshsm.scps.sa.Confidentiality;
import org.sdlshsm.scps.sa.SaDatabase;
import org.sdlshsm.site.Housekeeper;
import org.sdlshsm.site.Site;
import org.sdlshsm.store.Store;

/**
 * SCPS-SP at one end or intermediate system. Callers take turns. Each {@link Refusal} has been
 * recorded; a fault of the token or the store is an unchecked exception.
 */
public final class Entity implements AutoCloseable {
  /** With the longest headers and ICV, a PDU still fits a UDP datagram. */
  public static final int LONGEST_DATA = 65_000;

  private static final int LONGEST_PDU = 0xffff;

  private final Site site;
  private final SaDatabase associations;
  private final InstantSource clock;
  private final Keys keys;
  private final Discards discards;
  private final Seat seat;
  private final Map<String, IvSupply> ivsByFingerprint = new HashMap<>();
  private final Housekeeper housekeeper = new Housekeeper();

  /** An entity that the caller closes before the station. */
  public Entity(Site site, SaDatabase associations, InstantSource clock) {
    this.site = site;
    this.associations = associations;
    this.clock = clock;
    this.keys = new Keys(site, associations);
    this.discards = new Discards(site);
    this.seat = new Seat(site.store());
    housekeeper.every(Duration.ofMillis(500), "record refused datagrams", discards::flush);
    housekeeper.every(Store.LEASE, "drop the keys that have changed", this::admit);
  }

  private synchronized void admit() {
    seat.require();
    keys.refresh();
  }

  /** S-UNITDATA.request (4.1). The result is the N-UNITDATA.request. */
  public synchronized Packet protect(Datagram request) throws Refusal {
    admit();
    Association sa = associations.covering(request.addresses()).orElse(null);
    try {
      return protect(found(sa, request.addresses()), request);
    } catch (Refusal e) {
      throw discards.count(Discards.Primitive.REQUEST, sa, e);
    }
  }

  private Packet protect(Association sa, Datagram request) throws Refusal {
    byte[] data = request.data();
    requireAtMost(LONGEST_DATA, data);
    Instant now = clock.instant();
    byte[] header = Policy.headerFor(sa, request).write(sa, data.length);
    Policy.requireUnexpired(sa, now);
    Transform transform = new Transform(sa, keys);

    ByteBuffer pdu =
        ByteBuffer.allocate(sa.clearHeaderLength() + header.length + data.length + sa.icvLength());
    pdu.put((byte) request.protocol());
    long timestamp = now.getEpochSecond() * 1_000_000 + now.getLong(ChronoField.MICRO_OF_SECOND);
    Confidentiality cipher = sa.confidentiality();
    if (cipher != null) {
      Keys.Usable usable = keys.usable(sa, cipher.key());
      IvSupply ivs =
          ivsByFingerprint.computeIfAbsent(
              usable.key().fingerprint(), unused -> new IvSupply(site));
      if (cipher.ivExplicit()) {
        ivs.draw(cipher, pdu);
      } else {
        timestamp = ivs.timestamp(usable, timestamp);
      }
      ivs.spend(usable.key());
      // A reservation may have waited for the very change that deactivates the key.
      if (keys.refresh()) {
        return protect(sa, request);
      }
    }
    Packet packet = new Packet(sa.ends(), timestamp, pdu.put(header).put(data).array());
    try (Session session = site.token().session()) {
      transform.protect(session, packet);
    }
    return packet;
  }

  /** Takes an N-UNITDATA.indication (4.2, 4.6). The result is the S-UNITDATA.indication. */
  public synchronized Datagram unprotect(Packet packet) throws Refusal {
    admit();
    Association sa = associations.between(packet.addresses()).orElse(null);
    try {
      return unprotect(found(sa, packet.addresses()), packet);
    } catch (Refusal e) {
      throw discards.count(Discards.Primitive.INDICATION, sa, e);
    }
  }

  private Datagram unprotect(Association sa, Packet packet) throws Refusal {
    requireAtMost(LONGEST_PDU, packet.pdu());
    if (!sa.acceptsExpired()) {
      Policy.requireUnexpired(sa, clock.instant());
    }
    Transform transform = new Transform(sa, keys);
    ByteBuffer opened;
    try (Session session = site.token().session()) {
      opened = transform.open(session, packet);
    }
    ProtectedHeader header = ProtectedHeader.read(sa, opened);
    Policy.requireKept(sa, header);
    byte[] data = new byte[opened.remaining()];
    opened.get(data);
    return new Datagram(
        Objects.requireNonNullElse(header.addresses(), sa.ends()),
        packet.pdu()[0] & 0xff,
        Policy.services(sa, header.addresses() != null),
        header.label(),
        data);
  }

  /** Records what the caller refused by itself, on its way to or from this entity. */
  public void record(Discards.Primitive primitive, Refusal refusal) {
    discards.count(primitive, null, refusal);
  }

  /** The operator's word that the clock is past every timestamp that a lost store had used. */
  public static List<Integer> trustClock(Site site, SaDatabase associations) {
    List<Key> keys =
        associations.all().stream()
            .filter(Association::needsTimestamp)
            .map(sa -> requireNonNull(sa.confidentiality()).key().id())
            .distinct()
            .flatMap(id -> site.keys().find(id).stream())
            .toList();
    AuditLog audit = site.keys().audit();
    return audit.recording(
        () ->
            site.store()
                .change(
                    tx -> {
                      // A row would take the value from SDLS.
                      List<Key> ours =
                          keys.stream().filter(key -> Keys.sdlsJob(tx, key).isEmpty()).toList();
                      for (Key key : ours) {
                        Spent.change(tx, key, Spent::trusted);
                        audit.add(
                            tx,
                            key.event(
                                Operation.SCPS_SP,
                                "the clock is trusted to be past its timestamps"));
                      }
                      return ours.stream().map(Key::id).toList();
                    }));
  }

  private static Association found(@Nullable Association sa, AddressPair addresses) throws Refusal {
    if (sa == null) {
      throw new Refusal(
          Refusal.Cause.NO_SA,
          "there is no SA from "
              + addresses
              + "; if there should be, add it to scps-sp.associations");
    }
    return sa;
  }

  private static void requireAtMost(int limit, byte[] octets) throws Refusal {
    if (octets.length > limit) {
      throw new Refusal(
          Refusal.Cause.MALFORMED,
          "it has " + octets.length + " octets, and the limit is " + limit);
    }
  }

  @Override
  public void close() {
    housekeeper.close();
    synchronized (this) {
      try (seat;
          keys) {
        discards.flush();
      }
    }
  }
}
