package org.sdlshsm.ep;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.audit.Event;
import org.sdlshsm.audit.Operation;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.ep.pdu.Reply;
import org.sdlshsm.ep.pdu.Width;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.token.SealedKey;
import org.sdlshsm.hsm.token.Session;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyTable;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.sa.IvLedger;
import org.sdlshsm.store.Transaction;

/**
 * Key Verification (355.1-B-1 3.2.3.5): each key encrypts a challenge with AES-GCM, with no AAD.
 */
final class Verification {
  private static final byte[] NO_AAD = new byte[0];

  private final EpContext ep;

  Verification(EpContext ep) {
    this.ep = ep;
  }

  /** New challenges for these keys. */
  Command.Verify challenge(List<Integer> ids) {
    return new Command.Verify(
        ids.stream()
            .map(id -> new Command.Challenge(id, ep.token().random(ep.width(Width.CHALLENGE))))
            .toList());
  }

  static Key requireVerifiable(Transaction tx, int id) {
    Key key = KeyTable.require(tx, id);
    if (key.type() != KeyType.AES) {
      throw new RefusedException(
          key
              + " has type "
              + key.type()
              + ", and Key Verification is for AES session keys; compare check values instead");
    }
    if (key.state() != KeyState.ACTIVE) {
      throw new RefusedException(
          key + " is " + key.state() + ", and Key Verification needs it active");
    }
    return key;
  }

  /** The Recipient's reply. Each IV is random, and is on record as used before it is. */
  Reply.Verification answer(Command.Verify command) {
    Event event =
        Event.done(Operation.DIRECTIVE, "answering Key Verification")
            .about(command.challenges().stream().map(Command.Challenge::keyId).toList());
    Reply.Verification reply = ep.keys().audit().attempting(event, () -> respond(command));
    ep.keys().audit().record(event);
    return reply;
  }

  private Reply.Verification respond(Command.Verify command) {
    List<Command.Challenge> challenges = command.challenges();
    List<byte[]> ivs =
        challenges.stream().map(unused -> ep.token().random(ep.width(Width.IV))).toList();
    List<Key> keys =
        ep.store()
            .write(
                tx ->
                    IntStream.range(0, ivs.size())
                        .mapToObj(i -> claim(tx, challenges.get(i).keyId(), ivs.get(i)))
                        .toList());
    List<Reply.Response> responses = new ArrayList<>();
    int tag = ep.width(Width.MAC);
    try (Session session = ep.token().session()) {
      for (int i = 0; i < keys.size(); i++) {
        byte[] challenge = challenges.get(i).octets();
        byte[] sealed = Arrays.copyOf(challenge, challenge.length + tag);
        byte[] iv = ivs.get(i).clone();
        session.sealGcmOrPick(open(keys.get(i)), iv, NO_AAD, sealed, 0, challenge.length, tag);
        responses.add(new Reply.Response(keys.get(i).id(), iv, sealed));
      }
    }
    for (int i = 0; i < keys.size(); i++) {
      Reply.Response response = responses.get(i);
      if (!Arrays.equals(response.iv(), ivs.get(i))) {
        // The token has picked its own, which goes on record before it leaves.
        ep.store().write(tx -> claim(tx, response.keyId(), response.iv()));
      }
    }
    return new Reply.Verification(responses);
  }

  private Key claim(Transaction tx, int id, byte[] iv) {
    Key key = requireVerifiable(tx, id);
    if (!IvLedger.claim(tx, key.fingerprint(), iv)) {
      throw new TokenException(
          "token '"
              + ep.token().info().label()
              + "' drew an IV that has been used under "
              + key
              + "; its random generator is broken, so stop using it");
    }
    return key;
  }

  /** The Initiator's check of one response against the challenges that it stored. */
  Finding check(Reply.Response response) {
    Finding finding = judge(response);
    ep.keys()
        .audit()
        .recordIfPossible(
            new Event(
                Operation.DIRECTIVE,
                finding.kind() != Finding.Kind.FAILED,
                response.keyId(),
                null,
                finding.text()));
    return finding;
  }

  private Finding judge(Reply.Response response) {
    Key key;
    try {
      key = ep.store().read(tx -> requireVerifiable(tx, response.keyId()));
    } catch (RefusedException e) {
      return Finding.failed("key " + response.keyId() + " is NOT verified: " + e.getMessage());
    }
    int length = ep.width(Width.CHALLENGE);
    byte[] opened = response.sealed().clone();
    try (Session session = ep.token().session()) {
      if (!session.openGcm(
          open(key), response.iv(), NO_AAD, opened, 0, length, ep.width(Width.MAC))) {
        return Finding.failed(
            key
                + " is NOT verified: the Recipient holds another key under this ID, or the reply"
                + " was altered; give it to no SA, and upload a new key under a free ID");
      }
    }
    return ep.store()
        .write(
            tx -> {
              boolean fresh = IvLedger.claim(tx, key.fingerprint(), response.iv());
              OpenQuery asked = challenged(tx, key.id(), Arrays.copyOf(opened, length));
              if (asked == null) {
                return Finding.failed(
                    key
                        + " is NOT verified: the reply answers no open challenge, so it is old or"
                        + " was read before; run 'sdls ep verify "
                        + key.id()
                        + "' again");
              }
              asked.close(tx);
              Observations.state(
                  tx, Subject.key(key.id()), ReportedState.ACTIVE, asked, upload(tx, key, asked));
              return fresh
                  ? Finding.fine(key + " is verified")
                  : Finding.differs(
                      key
                          + " is verified, but the Recipient used an IV that had been used under"
                          + " it, which lets others forge frames; replace the key");
            });
  }

  private @Nullable OpenQuery challenged(Transaction tx, int id, byte[] octets) {
    return OpenQuery.find(tx, Procedure.KEY_VERIFICATION.tag(), id).stream()
        .filter(
            query ->
                ((Command.Verify) Command.decode(query.pdu(), ep.format()))
                    .challenges().stream()
                        .anyMatch(one -> one.keyId() == id && Arrays.equals(one.octets(), octets)))
        .findFirst()
        .orElse(null);
  }

  /** The pending OTAR that made this key, if one did. */
  private @Nullable Effect upload(Transaction tx, Key key, OpenQuery asked) {
    return EffectTable.on(tx, Subject.key(key.id())).stream()
        .filter(effect -> effect.procedure() == Procedure.OTAR)
        .reduce((earlier, later) -> later)
        .filter(otar -> otar.pending() && otar.number() < asked.number())
        .filter(
            otar ->
                KeyTable.find(tx, Command.decode(otar.pdu(), ep.format()).subject()).stream()
                    .flatMap(master -> KeyTable.sentUnder(tx, master).stream())
                    .anyMatch(sent -> sent.id() == key.id()))
        .orElse(null);
  }

  private SealedKey open(Key key) {
    return ep.token().keys().open(key.label().toString());
  }
}
