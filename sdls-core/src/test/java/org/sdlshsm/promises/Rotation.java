package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;

import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import javax.crypto.Cipher;
import javax.crypto.spec.SecretKeySpec;
import org.sdlshsm.Bench;
import org.sdlshsm.ep.Initiator;
import org.sdlshsm.ep.Outbox;
import org.sdlshsm.ep.Recipient;
import org.sdlshsm.ep.pdu.Pdu;
import org.sdlshsm.frame.Names;
import org.sdlshsm.keys.ClearKey;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyIdentity;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.keys.Role;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Oracle;
import org.sdlshsm.testing.TestTokens;

/**
 * An endless {@code key-wrap} rekeying, at either end. Round {@code n} has the counter {@code n}:
 * it installs two keys, and then destroys the two of the round before.
 */
final class Rotation {
  private static final byte[] WRAPPING = Wire.key(3);
  private static final byte[] SIGNING = Wire.key(4);

  /** The header, the master Key ID and the counter. */
  private static final int FIRST_KEY = 17;

  private static final int WRAP = 40;

  private Rotation() {}

  static Bench station(TestTokens tokens, String label, Role role) {
    return new Bench(tokens, label)
        .configure("role: " + Names.of(role) + "\notar: {profile: key-wrap}\n")
        .load(new ClearKey(1, KeyType.MASTER, Octets.join(WRAPPING, SIGNING), null));
  }

  static void install(Site site, long round) {
    if (site.config().role() == Role.INITIATOR) {
      new Initiator(site.ep()).otar(1, ids(round), BigInteger.valueOf(round));
    } else {
      Recipient.Outcome outcome = new Recipient(site.ep()).execute(command(round)).get(0);
      if (!outcome.done()) {
        throw new AssertionError(outcome.text());
      }
    }
  }

  /** Destroys every session key but the round's own. */
  static void retireAllBut(Site site, long round) {
    List<Integer> old = new ArrayList<>(Sweep.held(site).stream().map(Key::id).toList());
    old.removeIf(id -> id == 1 || ids(round).contains(id));
    if (!old.isEmpty()) {
      site.keys().destroy(old);
    }
  }

  /** Checks that the last round on record is whole, and returns its number. */
  static long requireWhole(Site site) {
    Sweep.assertAgreement(site);
    long round =
        site.store()
            .read(tx -> tx.one("SELECT * FROM otar_counter", row -> row.big("last_counter")))
            .longValueExact();
    byte[] pdu;
    if (site.config().role() == Role.INITIATOR) {
      List<Outbox.Directive> kept = site.store().read(Outbox::all);
      assertThat(kept).as("a kept directive for each round").hasSize((int) round);
      pdu = kept.get(kept.size() - 1).pdu().encode();
    } else {
      pdu = command(round);
    }
    assertThat(Sweep.held(site)).as("the master key and whole pairs").size().isIn(3, 5);
    for (int i = 0; i < 2; i++) {
      Key key = site.keys().find(ids(round).get(i)).orElseThrow();
      byte[] value = unwrap(pdu, FIRST_KEY + i * (2 + WRAP) + 2);
      assertThat(KeyIdentity.of(site.token(), key.label()).kcv())
          .as("%s of round %d", key, round)
          .isEqualTo(HexFormat.of().formatHex(Oracle.cmac(value, new byte[16]), 0, 5));
    }
    return round;
  }

  private static List<Integer> ids(long round) {
    return round % 2 == 0 ? List.of(200, 201) : List.of(202, 203);
  }

  static byte[] command(long round) {
    ByteBuffer pdu = ByteBuffer.allocate(FIRST_KEY + 2 * (2 + WRAP));
    pdu.put((byte) 1).putShort((short) (8 * (pdu.capacity() - Pdu.HEADER + 16)));
    pdu.putShort((short) 1).putInt(0).putLong(round);
    for (int id : ids(round)) {
      byte[] value = Wire.key((int) round * 1000 + id);
      pdu.putShort((short) id).put(keyWrap(Cipher.ENCRYPT_MODE, value));
    }
    return Octets.join(pdu.array(), Oracle.cmac(SIGNING, pdu.array()));
  }

  private static byte[] unwrap(byte[] pdu, int at) {
    return keyWrap(Cipher.DECRYPT_MODE, Arrays.copyOfRange(pdu, at, at + WRAP));
  }

  private static byte[] keyWrap(int mode, byte[] in) {
    try {
      Cipher cipher = Cipher.getInstance("AES/KW/NoPadding");
      cipher.init(mode, new SecretKeySpec(WRAPPING, "AES"));
      return cipher.doFinal(in);
    } catch (GeneralSecurityException e) {
      throw new AssertionError(e);
    }
  }
}
