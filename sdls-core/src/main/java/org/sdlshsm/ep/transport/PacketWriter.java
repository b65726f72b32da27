package org.sdlshsm.ep.transport;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.sdlshsm.api.Overhead;
import org.sdlshsm.api.Protocol;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.frame.Fecf;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.sa.SaParameters;

/**
 * Puts PDUs into a packet, and the packet into plain frames on a channel of its own. TC and USLP
 * frames are expedited, so that they do not disturb a COP-1 sequence.
 */
public final class PacketWriter {
  private static final int NO_PACKET_STARTS = 0xffff;

  /** 232.0-B-4 4.2: COP-1 in effect, and nothing to report. */
  private static final int QUIET_CLCW = 0x01000000;

  private final FrameFormat format;
  private final int apid;
  private final boolean command;
  private final int longestFrame;
  private final boolean clcw;
  private final int[] frameCounts = new int[64];
  private int packetCount;

  /**
   * A writer for one link.
   *
   * @param command whether packets are marked as commands, and not telemetry
   * @param longestFrame the limit on a secured variable-length frame
   */
  public PacketWriter(FrameFormat format, int apid, boolean command, int longestFrame) {
    this(format, apid, command, longestFrame, false);
  }

  /** A writer of telemetry whose frames have a CLCW, if the link lets them have an OCF. */
  public static PacketWriter withClcw(FrameFormat format, int apid) {
    boolean flagsOcf = format.protocol() == Protocol.TM || format.protocol() == Protocol.USLP;
    return new PacketWriter(format, apid, false, Integer.MAX_VALUE, flagsOcf || format.ocf());
  }

  private PacketWriter(
      FrameFormat format, int apid, boolean command, int longestFrame, boolean clcw) {
    this.clcw = clcw;
    this.format = format;
    this.apid = apid;
    this.command = command;
    this.longestFrame = Math.min(longestFrame, FrameFormat.longestFrame(format.protocol()));
  }

  /** The frames that carry {@code pdus} in one packet, sized for an SA with these parameters. */
  public synchronized List<byte[]> frames(byte[] pdus, Channel channel, SaParameters sa) {
    if (pdus.length > SpacePacket.LONGEST_DATA) {
      throw new RefusedException(
          "the PDUs have "
              + pdus.length
              + " octets, and a packet holds "
              + SpacePacket.LONGEST_DATA
              + "; send fewer at a time");
    }
    byte[] packet = SpacePacket.of(command, apid, packetCount++, pdus);
    boolean fixed = format.frameLength() != 0;
    int fill = sa.worksInBlocks() && !fixed ? SaParameters.BLOCK : 0;
    int room =
        (fixed ? format.frameLength() : longestFrame)
            - format.shortestHeader()
            - sa.overhead().total()
            - fill
            - tail()
            - dataHeader();
    if (room < 1
        || (format.protocol() == Protocol.TC && !format.segmentHeader() && packet.length > room)) {
      throw new RefusedException(
          "a packet of "
              + packet.length
              + " octets does not fit in a frame, which has room for "
              + Math.max(0, room)
              + "; send less at a time, raise ep.max-frame-length, or use segment headers");
    }
    return fixed
        ? stream(packet, room, channel, sa.overhead())
        : segments(packet, room, channel, sa.overhead());
  }

  private List<byte[]> segments(byte[] packet, int room, Channel channel, Overhead overhead) {
    List<byte[]> frames = new ArrayList<>();
    for (int at = 0; at < packet.length; at += room) {
      int end = Math.min(packet.length, at + room);
      // The TC sequence flags: bit 0 for a first part, bit 1 for a last.
      int flags = (at == 0 ? 1 : 0) | (end == packet.length ? 2 : 0);
      frames.add(frame(channel, flags, Arrays.copyOfRange(packet, at, end), overhead));
    }
    return frames;
  }

  private List<byte[]> stream(byte[] packet, int room, Channel channel, Overhead overhead) {
    int idle = Math.floorMod(-packet.length, room);
    while (idle > 0 && idle < SpacePacket.SHORTEST) {
      idle += room;
    }
    byte[] octets =
        ByteBuffer.allocate(packet.length + idle)
            .put(packet)
            .put(idle == 0 ? new byte[0] : SpacePacket.idle(idle))
            .array();
    List<byte[]> frames = new ArrayList<>();
    for (int at = 0; at < octets.length; at += room) {
      int pointer =
          at == 0
              ? 0
              : packet.length >= at && packet.length < at + room && idle > 0
                  ? packet.length - at
                  : NO_PACKET_STARTS;
      frames.add(frame(channel, pointer, Arrays.copyOfRange(octets, at, at + room), overhead));
    }
    return frames;
  }

  /**
   * A frame whose {@code marker} is its First Header Pointer, or if it varies in length its
   * sequence flags.
   */
  private byte[] frame(Channel channel, int marker, byte[] data, Overhead overhead) {
    int length =
        format.shortestHeader()
            + (format.reserved() ? overhead.total() : 0)
            + dataHeader()
            + data.length
            + tail();
    ByteBuffer frame = ByteBuffer.allocate(length);
    header(frame, channel, marker, frameCounts[channel.vc()]++);
    frame.position(format.shortestHeader() + (format.reserved() ? overhead.header() : 0));
    if (format.protocol() == Protocol.AOS) {
      frame.putShort((short) (format.frameLength() > 2048 ? marker : marker & 0x7ff));
    } else if (format.protocol() == Protocol.USLP && format.frameLength() != 0) {
      frame.put((byte) 0).putShort((short) marker);
    } else if (format.protocol() == Protocol.USLP) {
      frame.put((byte) (PacketReader.USLP_RULES.get(marker) << 5));
    }
    if (clcw) {
      frame.putInt(length - tail(), QUIET_CLCW);
    }
    byte[] octets = frame.put(data).array();
    if (format.fecf()) {
      Fecf.write(octets);
    }
    return octets;
  }

  private void header(ByteBuffer frame, Channel channel, int marker, int count) {
    int scid = format.scid();
    int vc = channel.vc();
    int map = Math.max(0, channel.map());
    int last = frame.capacity() - 1;
    switch (format.protocol()) {
      case TC -> {
        frame.putShort((short) (0x2000 | scid)).putShort((short) ((vc << 10) | last)).put((byte) 0);
        if (format.segmentHeader()) {
          frame.put((byte) ((marker << 6) | map));
        }
      }
      case TM ->
          frame
              .putShort((short) ((scid << 4) | (vc << 1) | (clcw ? 1 : 0)))
              .put((byte) count)
              .put((byte) count)
              .putShort((short) (0x1800 | (marker & 0x7ff)));
      case AOS -> {
        int first = 0x4000 | ((scid & 0xff) << 6) | vc;
        int signalling = (scid >> 8) << 4;
        frame.putShort((short) first).putInt((count << 8) | signalling);
        if (format.fhec()) {
          frame.putShort((short) Fhec.of(first, signalling));
        }
      }
      case USLP ->
          frame
              .putInt(0xc0000000 | (scid << 12) | (command ? 0x800 : 0) | (vc << 5) | (map << 1))
              .putShort((short) last)
              .put((byte) (clcw ? 0x88 : 0x80));
    }
  }

  /** The octets of the M_PDU header or the USLP data field header. */
  private int dataHeader() {
    return switch (format.protocol()) {
      case TC, TM -> 0;
      case AOS -> 2;
      case USLP -> format.frameLength() == 0 ? 1 : 3;
    };
  }

  private int tail() {
    return (format.ocf() || clcw ? 4 : 0) + (format.fecf() ? Fecf.LENGTH : 0);
  }
}
