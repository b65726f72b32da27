package org.sdlshsm.ep.otar;

import java.util.List;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.ep.pdu.PduFormat;
import org.sdlshsm.ep.pdu.PduReader;
import org.sdlshsm.ep.pdu.PduWriter;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.ep.pdu.Width;
import org.sdlshsm.hsm.token.SealedKey;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.NewKey;

/**
 * The baseline profile: {@code iv, AES-GCM({keyId, key}...), tag}, with no AAD (355.1-B-1 D4.1).
 */
abstract sealed class BaselineRoute implements Route permits InTokenRoute, HostTransitRoute {
  final Token token;
  final Key master;
  final SealedKey masterKey;
  final int idLength;
  final int keyLength;
  final int tagLength;

  private final int ivLength;

  BaselineRoute(Token token, Key master, PduFormat format) {
    this.token = token;
    this.master = master;
    this.masterKey = token.keys().open(master.label().toString());
    this.idLength = format.width(Width.KEY_ID);
    this.keyLength = format.width(Width.KEY);
    this.tagLength = format.width(Width.MAC);
    this.ivLength = format.width(Width.IV);
  }

  /**
   * Generates a key to follow each ID, and returns the ciphertext of them all, then the tag. A
   * token that picks its own IV leaves it in {@code iv}.
   */
  abstract byte[] encrypt(byte[] iv, List<byte[]> ids, Consumer<SealedKey> witness);

  /** Checks the tag and opens {@code count} pairs of ID and key. */
  abstract Parcel decrypt(byte[] iv, byte[] sealed, int count);

  @Override
  public final Command.Otar seal(List<Integer> ids, Consumer<SealedKey> witness) {
    // Two sites share a master key and no counter, so the IV is random.
    byte[] iv = token.random(ivLength);
    byte[] sealed =
        encrypt(
            iv,
            ids.stream()
                .map(id -> new PduWriter().number(id, idLength, "Key ID").toArray())
                .toList(),
            witness);
    return new Command.Otar(master.id(), new PduWriter().octets(iv).octets(sealed).toArray());
  }

  @Override
  public final Parcel open(Command.Otar command) {
    PduReader fields = new PduReader(Procedure.OTAR, command.protectedKeys());
    byte[] iv = fields.octets(ivLength, "IV");
    byte[] ciphertext = fields.octets(fields.left() - tagLength, "MAC");
    byte[] tag = fields.octets(tagLength, "MAC");
    PduReader pairs = new PduReader(Procedure.OTAR, ciphertext);
    int count =
        pairs
            .list(
                idLength + keyLength,
                MOST_KEYS,
                "baseline keys",
                () -> pairs.octets(idLength + keyLength, "key"))
            .size();
    return decrypt(iv, new PduWriter().octets(ciphertext).octets(tag).toArray(), count);
  }

  /** Reads each pair's ID, and leaves nothing open if one of them is no ID. */
  final Parcel parcel(
      int count, IntFunction<byte[]> idAt, IntFunction<NewKey.Maker> keyAt, Runnable discard) {
    try {
      List<Delivery> keys =
          IntStream.range(0, count)
              .map(pair -> pair * (idLength + keyLength))
              .mapToObj(
                  at ->
                      new Delivery(
                          new PduReader(Procedure.OTAR, idAt.apply(at)).number(idLength, "Key ID"),
                          keyAt.apply(at + idLength)))
              .toList();
      return new Parcel(keys, discard);
    } catch (RuntimeException e) {
      discard.run();
      throw e;
    }
  }
}
