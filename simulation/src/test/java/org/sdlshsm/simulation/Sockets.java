package org.sdlshsm.simulation;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;

/** The loopback sockets of the modem and the control system, to which either gateway writes. */
final class Sockets implements AutoCloseable {
  private final Map<End, DatagramChannel> bySender = new EnumMap<>(End.class);
  private final ByteBuffer buffer = ByteBuffer.allocate(2048);

  Sockets() {
    try {
      for (End sender : End.values()) {
        DatagramChannel channel = DatagramChannel.open();
        bySender.put(sender, channel);
        channel.bind(new InetSocketAddress("127.0.0.1", 0)).configureBlocking(false);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Where the frames of this sender's link leave a gateway. */
  int port(End sender) {
    return bySender.get(sender).socket().getLocalPort();
  }

  void send(End sender, byte[] frame, int port) {
    try {
      bySender.get(sender).send(ByteBuffer.wrap(frame), new InetSocketAddress("127.0.0.1", port));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The frames that have come, without waiting. */
  List<byte[]> take(End sender) {
    List<byte[]> frames = new ArrayList<>();
    try {
      while (bySender.get(sender).receive(buffer.clear()) != null) {
        if (buffer.position() > 0) {
          frames.add(Arrays.copyOf(buffer.array(), buffer.position()));
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return frames;
  }

  @Override
  public void close() {
    try {
      for (DatagramChannel channel : bySender.values()) {
        channel.close();
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
