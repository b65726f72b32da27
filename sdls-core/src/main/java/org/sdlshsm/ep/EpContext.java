package org.sdlshsm.ep;

import java.util.function.Function;
import java.util.function.Supplier;
import org.sdlshsm.engine.LinkEngine;
import org.sdlshsm.ep.otar.Otar;
import org.sdlshsm.ep.pdu.PduFormat;
import org.sdlshsm.ep.pdu.Width;
import org.sdlshsm.frame.Names;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.keys.KeyRing;
import org.sdlshsm.keys.OtarPolicy;
import org.sdlshsm.keys.Role;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.store.Store;
import org.sdlshsm.store.Transaction;

/** The parts of a station that the Extended Procedures work on. */
public record EpContext(
    Role role,
    EpSettings settings,
    OtarPolicy otar,
    ManagedLinks links,
    Store store,
    Token token,
    KeyRing keys,
    SecurityMonitor monitor,
    Engines engines) {
  /** The station's running links. */
  public interface Engines {
    /** The link's engine, which this process then owns. */
    LinkEngine link(String name);

    /** Changes a link's SAs between frames, all or nothing. */
    <T> T changeAssociations(String link, Function<Transaction, T> change);

    /** Runs {@code work} between frames, with the store holding the link's exact counters. */
    <T> T paused(String link, Supplier<T> work);
  }

  public PduFormat format() {
    return settings.format();
  }

  public Otar rekeying() {
    return new Otar(role, otar, format(), store, token, keys);
  }

  int width(Width field) {
    return settings.format().width(field);
  }

  public void requireRole(Role needed) {
    if (role != needed) {
      throw new RefusedException(
          "this station's role is "
              + Names.of(role)
              + ", and this is for the "
              + Names.of(needed)
              + "; use the other end's station file, or correct role");
    }
  }
}
