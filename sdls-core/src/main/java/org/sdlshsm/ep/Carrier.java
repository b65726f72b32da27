package org.sdlshsm.ep;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.RefusedException;
import org.sdlshsm.api.RejectedException;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.ResultSink;
import org.sdlshsm.api.Status;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.ep.pdu.Group;
import org.sdlshsm.ep.pdu.Pdu;
import org.sdlshsm.ep.pdu.SaCommand;
import org.sdlshsm.ep.transport.PacketReader;
import org.sdlshsm.ep.transport.PacketWriter;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.keys.KeyTable;
import org.sdlshsm.keys.Role;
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
  private final EpContext ep;
  private final EpSettings.Carriage carriage;
  private final Group outward;
  private final Group inward;
  private final Map<Channel, PacketReader> readers = new HashMap<>();
  private @Nullable PacketWriter writer;

  /** A packet's PDUs, and the SA under which it came. */
  public record Packet(byte[] pdus, SecurityAssociation sa) {}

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

  /** Secures one packet of PDUs, under an SA that none of them alters. */
  public synchronized void send(List<Pdu> pdus, ResultSink sink) {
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
    return !pdu.isReply()
        && !pdu.procedure().hasReply()
        && Command.decode(pdu, ep.format()) instanceof SaCommand command
        && command.group() == Group.FORWARD
        && command.spi() == sa.spi();
  }

  private Map.Entry<Channel, SecurityAssociation> choose(Predicate<SecurityAssociation> fit) {
    return ep.store().read(this::senders).entrySet().stream()
        .filter(entry -> fit.test(entry.getValue()))
        .findFirst()
        .orElseThrow(
            () ->
                new RefusedException(
                    "no SA can carry the PDUs: one of the channels "
                        + Channel.join(carriage.channels(outward))
                        + " needs an operational, authenticating SA with an active key, whose SPI"
                        + " is in ep.spis "
                        + new TreeSet<>(carriage.spis())
                        + ", and which the PDUs do not alter"));
  }

  /** The SAs that could carry PDUs now, by their channels, in order of preference. */
  Map<Channel, SecurityAssociation> senders(Transaction tx) {
    List<SecurityAssociation> allowed =
        carriage.spis().stream()
            .flatMap(spi -> SaTable.find(tx, ep.links().sole(outward).name(), spi).stream())
            .filter(
                sa ->
                    sa.state() == SaState.OPERATIONAL
                        && sa.parameters().algorithm().authenticates()
                        && KeyTable.unfitness(tx, sa) == null)
            .toList();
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

  /** Whether a received frame is on a channel that is kept for PDUs. */
  public boolean isForPdus(Result frame) {
    return carriage.channels(inward).contains(channelOf(frame));
  }

  private static Channel channelOf(Result frame) {
    return new Channel(frame.virtualChannel().orElse(-1), frame.map().orElse(Channel.NO_MAP));
  }

  /**
   * Takes every result of the inward link, in order, and returns the packets that it completes.
   *
   * @throws RejectedException if the frame holds data on a PDU channel under an SA that may not
   *     carry it
   */
  public synchronized List<Packet> receive(Result frame) {
    if (frame.status() != Status.ACCEPTED) {
      return List.of();
    }
    readers.values().forEach(reader -> reader.follow(frame));
    if (!isForPdus(frame)) {
      return List.of();
    }
    LinkDefinition link = inwardLink();
    int spi = frame.spi().orElseThrow();
    if (!frame.replayChecked() || !carriage.spis().contains(spi)) {
      ep.monitor().count(link.name(), "unauthorised-pdu", spi);
      throw new RejectedException(
          "a frame on the PDU channel "
              + channelOf(frame)
              + " came under SA "
              + spi
              + ", which "
              + (frame.replayChecked() ? "is not in ep.spis" : "does not authenticate")
              + ", so it was ignored");
    }
    List<byte[]> packets =
        readers
            .computeIfAbsent(
                channelOf(frame), unused -> new PacketReader(link.format(), carriage.apid()))
            .read(frame);
    return packets.stream()
        .map(
            pdus ->
                new Packet(pdus, ep.store().read(tx -> Associations.require(tx, link.name(), spi))))
        .toList();
  }
}
