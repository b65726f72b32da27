package org.sdlshsm.ep.otar;

import java.math.BigInteger;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.ep.pdu.PduFormat;
import org.sdlshsm.ep.pdu.PduReader;
import org.sdlshsm.ep.pdu.PduWriter;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.ep.pdu.Width;
import org.sdlshsm.hsm.token.MacAlgorithm;
import org.sdlshsm.hsm.token.SealedKey;
import org.sdlshsm.hsm.token.Session;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.keys.Key;
import org.sdlshsm.refusal.RejectedException;

/** The {@code key-wrap} profile: {@code counter:96 {keyId, RFC 3394 wrap}... CMAC:128}. */
final class KeyWrapRoute implements Route {
  static final int COUNTER = 12;

  static final int MAC = 16;
  static final int WRAP_CHECK = 8;

  private final Token token;
  private final Key master;
  private final PduFormat format;
  private final SealedKey wrapping;
  private final SealedKey authenticating;
  private final Supplier<BigInteger> counters;

  /** A route whose {@code counters} gives each new command its counter. */
  KeyWrapRoute(Token token, Key master, PduFormat format, Supplier<BigInteger> counters) {
    this.token = token;
    this.master = master;
    this.format = format;
    this.wrapping = token.keys().open(master.label().objects().get(0));
    this.authenticating = token.keys().open(master.label().objects().get(1));
    this.counters = counters;
  }

  @Override
  public Command.Otar seal(List<Integer> ids, Consumer<SealedKey> witness) {
    PduWriter wraps = new PduWriter();
    ids.forEach(
        id ->
            wraps
                .number(id, format.width(Width.KEY_ID), "Key ID")
                .octets(
                    token.wrapping().generateWrapped(wrapping, format.width(Width.KEY), witness)));
    return sign(wraps.toArray());
  }

  /** The same wraps under a new counter and MAC. Only an authentic command is signed again. */
  Command.Otar renew(Command.Otar command) {
    open(command).close();
    byte[] fields = command.protectedKeys();
    return sign(Arrays.copyOfRange(fields, COUNTER, fields.length - MAC));
  }

  private Command.Otar sign(byte[] wraps) {
    byte[] fields =
        new PduWriter()
            .big(counters.get(), COUNTER, "OTAR counter")
            .octets(wraps)
            .octets(new byte[MAC])
            .toArray();
    Command.Otar command = new Command.Otar(master.id(), fields);
    try (Session session = token.session()) {
      System.arraycopy(
          session.mac(authenticating, MacAlgorithm.AES_CMAC, covered(command)),
          0,
          fields,
          fields.length - MAC,
          MAC);
    }
    return command;
  }

  /** Every octet of the PDU before the MAC, header included. */
  private byte[] covered(Command.Otar command) {
    byte[] pdu = command.encode(format).encode();
    return Arrays.copyOf(pdu, pdu.length - MAC);
  }

  @Override
  public Parcel open(Command.Otar command) {
    PduReader fields = new PduReader(Procedure.OTAR, command.protectedKeys());
    fields.octets(COUNTER, "counter");
    PduReader wraps = new PduReader(Procedure.OTAR, fields.octets(fields.left() - MAC, "MAC"));
    byte[] mac = fields.octets(MAC, "MAC");
    int id = format.width(Width.KEY_ID);
    int wrap = format.width(Width.KEY) + WRAP_CHECK;
    List<Delivery> keys =
        wraps.list(
            id + wrap,
            MOST_KEYS,
            "key-wrap keys",
            () -> delivery(wraps.number(id, "Key ID"), wraps.octets(wrap, "key")));
    try (Session session = token.session()) {
      if (!session.verifyMac(authenticating, MacAlgorithm.AES_CMAC, covered(command), mac)) {
        throw Route.forged(master);
      }
    }
    return new Parcel(keys, () -> {});
  }

  private Delivery delivery(int id, byte[] wrap) {
    return new Delivery(
        id,
        (part, spec) ->
            token
                .wrapping()
                .unwrap(wrapping, wrap, spec)
                .orElseThrow(
                    () ->
                        new RejectedException(
                            "OTAR is authentic, but key "
                                + id
                                + " does not unwrap; the two ends differ in the first half of"
                                + " master "
                                + master
                                + ". No key was installed")));
  }
}
