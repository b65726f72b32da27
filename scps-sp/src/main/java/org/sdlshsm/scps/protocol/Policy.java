package org.sdlshsm.scps.protocol;

import java.time.Instant;
import java.util.EnumSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.scps.sa.AddressPair;
import org.sdlshsm.scps.sa.Association;
import org.sdlshsm.scps.sa.Classification;
import org.sdlshsm.scps.sa.KeyUse;

/** What an SA demands. Neither a request nor a PDU's flags can waive any of it. */
final class Policy {
  private Policy() {}

  /** What the SA demands, and whatever more the request asks (4.1.4, 4.1.5). */
  static ProtectedHeader headerFor(Association sa, Datagram request) throws Refusal {
    if (!request.services().isEmpty() && !services(sa, true).containsAll(request.services())) {
      throw new Refusal(
          Refusal.Cause.NO_SERVICE,
          sa
              + " offers only "
              + services(sa, true)
              + "; give it cipher and integrity, or ask for less");
    }
    Classification label = request.label();
    // Data of unknown level may be of the highest.
    if (label == null && sa.labelling().required()) {
      label = sa.labelling().highest();
    }
    boolean encapsulate =
        sa.requiresAddresses() || request.services().contains(Service.AUTHENTICATION);
    requireInRange(sa, label);
    return new ProtectedHeader(label, encapsulate ? request.addresses() : null);
  }

  /** Checks a received header (4.2.1.4 b and c, 4.6.6). */
  static void requireKept(Association sa, ProtectedHeader header) throws Refusal {
    AddressPair addresses = header.addresses();
    if (addresses == null && sa.requiresAddresses()) {
      throw new Refusal(
          Refusal.Cause.BAD_ADDRESS, "the PDU lacks the addresses that " + sa + " requires");
    }
    if (addresses != null && !sa.covers(addresses)) {
      throw new Refusal(
          Refusal.Cause.BAD_ADDRESS, "the encapsulated addresses are not those of " + sa);
    }
    if (header.label() == null && sa.labelling().required()) {
      throw new Refusal(
          Refusal.Cause.BAD_LABEL, "the PDU lacks the label that " + sa + " requires");
    }
    requireInRange(sa, header.label());
  }

  private static void requireInRange(Association sa, @Nullable Classification label)
      throws Refusal {
    if (label != null && !sa.labelling().allows(label)) {
      throw new Refusal(
          Refusal.Cause.BAD_LABEL, label + " is outside the classification-range of " + sa);
    }
  }

  /** 4.5.1.6 and 4.5.2.5, for both keys. */
  static void requireUnexpired(Association sa, Instant now) throws Refusal {
    if (sa.confidentiality() != null) {
      requireUnexpired(sa, sa.confidentiality().key(), now);
    }
    if (sa.integrity() != null) {
      requireUnexpired(sa, sa.integrity().key(), now);
    }
  }

  private static void requireUnexpired(Association sa, KeyUse key, Instant now) throws Refusal {
    if (key.expires() != null && !now.isBefore(key.expires())) {
      throw new Refusal(
          Refusal.Cause.EXPIRED,
          "key "
              + key.id()
              + " of "
              + sa
              + " expired at "
              + key.expires()
              + "; give the SA a new key");
    }
  }

  static Set<Service> services(Association sa, boolean withAddresses) {
    Set<Service> services = EnumSet.noneOf(Service.class);
    if (sa.confidentiality() != null) {
      services.add(Service.CONFIDENTIALITY);
    }
    if (sa.integrity() != null) {
      services.add(Service.INTEGRITY);
    }
    if (withAddresses) {
      services.add(Service.AUTHENTICATION);
    }
    return services;
  }
}
