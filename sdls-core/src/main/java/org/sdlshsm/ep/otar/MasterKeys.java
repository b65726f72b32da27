package org.sdlshsm.ep.otar;

import java.math.BigInteger;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.ep.pdu.PduFormat;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyTable;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.keys.KeyUsage;
import org.sdlshsm.keys.OtarPolicy;
import org.sdlshsm.keys.Role;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.store.Store;

/** Finds the master key that an OTAR names, and the one route that it was loaded for. */
record MasterKeys(Role role, OtarPolicy policy, PduFormat format, Store store, Token token) {
  Key usable(int id) {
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

  static void requireUsable(Key master, KeyUsage route) {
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

  Route route(Key master, @Nullable BigInteger counter) {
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
