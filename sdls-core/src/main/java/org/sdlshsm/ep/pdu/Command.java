package org.sdlshsm.ep.pdu;

import java.util.List;
import java.util.stream.Collectors;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.refusal.RejectedException;

/** A command PDU, from the Initiator. */
public sealed interface Command
    permits Command.Otar,
        Command.KeyList,
        Command.Verify,
        Command.Inventory,
        Command.Monitor,
        SaCommand {
  /** Annex D and the rationale book differ on each list's limit; the larger is accepted. */
  int LONGEST_LIST = 32;

  Procedure procedure();

  Pdu encode(PduFormat format);

  /** What it asks, in words. */
  String describe();

  /** The Key ID or SPI that it is chiefly about, for the security log; 0 if none. */
  int subject();

  static Command decode(Pdu pdu, PduFormat format) {
    Procedure procedure = pdu.procedure();
    if (pdu.isReply()) {
      throw new RejectedException(
          "this is a "
              + procedure
              + " reply, not a command; give it to 'sdls ep reply' at the Initiator");
    }
    PduReader in = new PduReader(procedure, pdu.data());
    if (procedure.managesSas()) {
      return in.end(SaCommand.read(procedure, Group.of(pdu.tag()), in, format));
    }
    int id = format.width(Width.KEY_ID);
    int challenge = format.width(Width.CHALLENGE);
    return in.end(
        switch (procedure) {
          case OTAR -> new Otar(in.number(id, "master Key ID"), in.octets(in.left(), "keys"));
          case KEY_ACTIVATION, KEY_DEACTIVATION, KEY_DESTRUCTION ->
              new KeyList(
                  procedure, in.list(id, LONGEST_LIST, "Key IDs", () -> in.number(id, "Key ID")));
          case KEY_VERIFICATION ->
              new Verify(
                  in.list(
                      id + challenge,
                      LONGEST_LIST,
                      "challenges",
                      () ->
                          new Challenge(
                              in.number(id, "Key ID"), in.octets(challenge, "challenge"))));
          case KEY_INVENTORY ->
              new Inventory(in.number(id, "first Key ID"), in.number(id, "last Key ID"));
          default -> new Monitor(procedure);
        });
  }

  private static String keys(List<Integer> ids) {
    return (ids.size() == 1 ? "key " : "keys ")
        + ids.stream().map(String::valueOf).collect(Collectors.joining(", "));
  }

  /** Session keys under a master key. The profile gives {@code protectedKeys} its form. */
  record Otar(int masterId, byte[] protectedKeys) implements Command {
    @Override
    public Procedure procedure() {
      return Procedure.OTAR;
    }

    @Override
    public Pdu encode(PduFormat format) {
      return new PduWriter()
          .number(masterId, format.width(Width.KEY_ID), "Key ID")
          .octets(protectedKeys)
          .pdu(procedure().tag());
    }

    @Override
    public String describe() {
      return "OTAR under master key " + masterId;
    }

    @Override
    public int subject() {
      return masterId;
    }
  }

  /** Key Activation, Deactivation or Destruction. */
  record KeyList(Procedure procedure, List<Integer> ids) implements Command {
    @Override
    public Pdu encode(PduFormat format) {
      PduWriter out = new PduWriter();
      ids.forEach(id -> out.number(id, format.width(Width.KEY_ID), "Key ID"));
      return out.pdu(procedure.tag());
    }

    @Override
    public String describe() {
      return procedure + " of " + keys(ids);
    }

    @Override
    public int subject() {
      return ids.get(0);
    }
  }

  /** What one key is to encrypt. */
  record Challenge(int keyId, byte[] octets) {}

  /** Key Verification. */
  record Verify(List<Challenge> challenges) implements Command {
    @Override
    public Procedure procedure() {
      return Procedure.KEY_VERIFICATION;
    }

    @Override
    public Pdu encode(PduFormat format) {
      PduWriter out = new PduWriter();
      challenges.forEach(
          challenge ->
              out.number(challenge.keyId(), format.width(Width.KEY_ID), "Key ID")
                  .octets(challenge.octets()));
      return out.pdu(procedure().tag());
    }

    @Override
    public String describe() {
      return "Key Verification of " + keys(challenges.stream().map(Challenge::keyId).toList());
    }

    @Override
    public int subject() {
      return challenges.get(0).keyId();
    }
  }

  /** Key Inventory of a range, both ends included. */
  record Inventory(int first, int last) implements Command {
    public Inventory {
      if (first > last) {
        throw new RefusedException(
            "Key Inventory has its first Key ID, "
                + first
                + ", above its last, "
                + last
                + "; swap them");
      }
    }

    public boolean covers(int id) {
      return id >= first && id <= last;
    }

    @Override
    public Procedure procedure() {
      return Procedure.KEY_INVENTORY;
    }

    @Override
    public Pdu encode(PduFormat format) {
      int width = format.width(Width.KEY_ID);
      return new PduWriter()
          .number(first, width, "Key ID")
          .number(last, width, "Key ID")
          .pdu(procedure().tag());
    }

    @Override
    public String describe() {
      return "Key Inventory of keys " + first + " to " + last;
    }

    @Override
    public int subject() {
      return first;
    }
  }

  /** A monitoring and control command, none of which has data. */
  record Monitor(Procedure procedure) implements Command {
    @Override
    public Pdu encode(PduFormat format) {
      return new Pdu(procedure.tag(), new byte[0]);
    }

    @Override
    public String describe() {
      return procedure.toString();
    }

    @Override
    public int subject() {
      return 0;
    }
  }
}
