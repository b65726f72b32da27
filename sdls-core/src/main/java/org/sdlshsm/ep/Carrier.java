package org.sdlshsm.ep;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.ResultSink;
import org.sdlshsm.api.Status;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.ep.pdu.Group;
import org.sdlshsm.ep.pdu.Pdu;
import org.sdlshsm.ep.pdu.SaCommand;
import org.sdlshsm.ep.transport.PacketReader;
import org.sdlshsm.ep.transport.PacketReader.Loss;
import org.sdlshsm.ep.transport.PacketWriter;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.frame.Headers;
import org.sdlshsm.keys.KeyTable;
import org.sdlshsm.keys.Role;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.sa.Associations;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.sa.SaState;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.store.Transaction;

/**
 * Carries PDUs over the station's own links, and only under the authenticating SAs that may carry
 * them.
 */
public final class Carrier {
  /** How many octets of short PDUs share a packet: few enough for one TC frame. */
  private static final int GATHERED = 900;

  private final EpContext ep;
  private final EpSettings.Carriage carriage;
  private final Group outward;
  private final Group inward;
  private final Map<Channel, PacketReader> readers = new HashMap<>();
  private @Nullable PacketWriter writer;
  private int lastSpi;

  /** A packet's PDUs, and the SA under which it came. */
  public record Packet(byte[] pdus, SecurityAssociation sa) {}

  /** The packets that a frame completes, and the authentic data that gave no PDUs. */
  public record Received(List<Packet> packets, List<Loss> losses) {}

  public Carrier(EpContext ep) {
    EpSettings.Carriage configured = ep.settings().carriage();
    if (configured == null) {
      throw new RefusedException(
          "the station file does not say how PDUs travel in frames; add ep: {apid: N,"
              + " command-channels: [VC/MAP], reply-channels: [VC]}");
    }
    this.ep = ep;
    this.carriage = configured;
    this.outward = ep.role() == Role.INITIATOR ? Group.FORWARD : Group.RETURN;
    this.inward = ep.role() == Role.INITIATOR ? Group.RETURN : Group.FORWARD;
  }

  /** The link on which PDUs arrive. */
  public LinkDefinition inwardLink() {
    return ep.links().sole(inward);
  }

  /** Takes the link on which PDUs leave, and refuses now if nothing could carry them. */
  public void requireReady() {
    ep.engines().link(ep.links().sole(outward).name());
    choose(sa -> true);
  }

  /** Secures PDUs in order, several to a packet, each packet under an SA that it does not alter. */
  public synchronized void send(List<Pdu> pdus, ResultSink sink) {
    List<Pdu> packet = new ArrayList<>();
    int length = 0;
    for (Pdu pdu : pdus) {
      int size = Pdu.HEADER + pdu.data().length;
      // A change to an SA travels alone, since it may need the other carrier.
      if (!packet.isEmpty()
          && (length + size > GATHERED || changesAnSa(pdu) || changesAnSa(packet.get(0)))) {
        sendPacket(packet, sink);
        packet.clear();
        length = 0;
      }
      packet.add(pdu);
      length += size;
    }
    if (!packet.isEmpty()) {
      sendPacket(packet, sink);
    }
  }

  private static boolean changesAnSa(Pdu pdu) {
    return pdu.procedure().managesSas() && !pdu.procedure().hasReply();
  }

  private void sendPacket(List<Pdu> pdus, ResultSink sink) {
    LinkDefinition link = ep.links().sole(outward);
    Map.Entry<Channel, SecurityAssociation> chosen =
        choose(sa -> pdus.stream().noneMatch(pdu -> alters(pdu, sa)));
    if (writer == null) {
      writer =
          new PacketWriter(
              link.format(), carriage.apid(), outward == Group.FORWARD, carriage.longestFrame());
    }
    ep.engines()
        .link(link.name())
        .run(
            writer.frames(Pdu.join(pdus), chosen.getKey(), chosen.getValue().parameters()),
            false,
            sink);
  }

  private boolean alters(Pdu pdu, SecurityAssociation sa) {
    return changesAnSa(pdu)
        && Command.decode(pdu, ep.format()) instanceof SaCommand command
        && command.group() == Group.FORWARD
        && command.spi() == sa.spi();
  }

  private Map.Entry<Channel, SecurityAssociation> choose(Predicate<SecurityAssociation> fit) {
    return ep.store().read(this::senders).entrySet().stream()
        .filter(entry -> fit.test(entry.getValue()))
        .findFirst()
        .orElseThrow(
            () -> new RefusedException("no SA can carry the PDUs: " + ep.store().read(this::lack)));
  }

  private String lack(Transaction tx) {
    for (SecurityAssociation sa : allowed(tx)) {
      String problem = KeyTable.unfitness(tx, sa);
      if (problem != null && sa.overlaps(carriage.channels(outward))) {
        return sa + " " + problem;
      }
    }
    return "one of the channels "
        + Channel.join(carriage.channels(outward))
        + " needs an operational, authenticating SA with an active key, whose SPI is in ep.spis "
        + new TreeSet<>(carriage.spis())
        + ", and which the PDUs do not alter";
  }

  private List<SecurityAssociation> allowed(Transaction tx) {
    return carriage.spis().stream()
        .sorted()
        .flatMap(spi -> SaTable.find(tx, ep.links().sole(outward).name(), spi).stream())
        .filter(
            sa -> sa.state() == SaState.OPERATIONAL && sa.parameters().algorithm().authenticates())
        .toList();
  }

  /** The SAs that could carry PDUs now, by their channels, in order of preference. */
  Map<Channel, SecurityAssociation> senders(Transaction tx) {
    List<SecurityAssociation> allowed =
        allowed(tx).stream().filter(sa -> KeyTable.unfitness(tx, sa) == null).toList();
    Map<Channel, SecurityAssociation> senders = new LinkedHashMap<>();
    carriage
        .channels(outward)
        .forEach(
            channel ->
                allowed.stream()
                    .filter(sa -> sa.covers(channel))
                    .forEach(sa -> senders.put(channel, sa)));
    return senders;
  }

  /** Whether a frame of the inward link is, by its header, on a channel that carries no PDUs. */
  public boolean isForOthers(byte[] frame) {
    try {
      return !carriage
          .channels(inward)
          .contains(Headers.read(inwardLink().format(), frame, 0, frame.length).channel());
    } catch (BadFrame e) {
      return false;
    }
  }

  /** Whether a received frame is on a channel that is kept for PDUs. */
  private boolean isForPdus(Result frame) {
    return carriage.channels(inward).contains(channelOf(frame));
  }

  private static Channel channelOf(Result frame) {
    return new Channel(frame.virtualChannel().orElse(-1), frame.map().orElse(Channel.NO_MAP));
  }

  /** Takes every result of the inward link, in order. */
  public synchronized Received receive(Result frame) {
    if (frame.status() != Status.ACCEPTED) {
      return new Received(List.of(), List.of());
    }
    readers.values().forEach(reader -> reader.follow(frame));
    if (!isForPdus(frame)) {
      return new Received(List.of(), losses());
    }
    LinkDefinition link = inwardLink();
    int spi = frame.spi().orElseThrow();
    if (!frame.replayChecked() || !carriage.spis().contains(spi)) {
      ep.monitor().count(link.name(), "unauthorised-pdu", spi);
      String what =
          "a frame on the PDU channel "
              + channelOf(frame)
              + " came under SA "
              + spi
              + ", which "
              + (frame.replayChecked() ? "is not in ep.spis" : "does not authenticate")
              + ", so it was ignored";
      return new Received(
          List.of(), Stream.concat(losses().stream(), Stream.of(new Loss(what, true))).toList());
    }
    lastSpi = spi;
    List<Packet> packets =
        readers
            .computeIfAbsent(
                channelOf(frame), unused -> new PacketReader(link.format(), carriage.apid()))
            .read(frame)
            .stream()
            .map(
                pdus ->
                    new Packet(
                        pdus, ep.store().read(tx -> Associations.require(tx, link.name(), spi))))
            .toList();
    return new Received(packets, losses());
  }

  /** Ends the input, and returns the packets that it left incomplete. */
  public synchronized List<Loss> finish() {
    readers.values().forEach(PacketReader::finish);
    return losses();
  }

  /** The Security Log counts the serious ones, since their sender sees nothing else of them. */
  private List<Loss> losses() {
    List<Loss> losses = new ArrayList<>();
    readers.forEach(
        (channel, reader) -> {
          for (Loss loss : reader.takeLosses()) {
            losses.add(
                new Loss("on the PDU channel " + channel + ", " + loss.what(), loss.serious()));
            if (loss.serious()) {
              ep.monitor().count(inwardLink().name(), "malformed", lastSpi);
            }
          }
        });
    return losses;
  }
}
