package org.sdlshsm.operator.gateway.net;

import java.io.IOException;
import java.io.InputStream;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.sdlshsm.cli.input.Piece;
import org.sdlshsm.cli.input.Splitter;
import org.sdlshsm.config.Endpoint;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.operator.gateway.net.Transport.Connection;
import org.sdlshsm.operator.split.FrameSplitter;
import org.sdlshsm.operator.split.Framing;

/** Reads frames from TCP peers. While the queue is full it reads nothing, so they wait too. */
public final class StreamInlet implements Inlet {
  private static final int LARGEST_READ = 128 << 10;

  /**
   * How HTTP, TLS and STUN start. A web page can have a browser speak these to loopback, and put
   * frames in what follows.
   */
  private static final Pattern OTHER_PROTOCOL =
      Pattern.compile(
          "[A-Z]{3,7} [/*]|\\x16\\x03...\\x01\\x00..\\x03|(..)?....\\x21\\x12\\xa4\\x42",
          Pattern.DOTALL);

  private static final int GREETING = 16;

  private final Connections connections;
  private final Supplier<Framing> framings;
  private final Intake intake;
  private final Events events;
  private final AtomicInteger peers = new AtomicInteger();

  private StreamInlet(
      Connections connections, Supplier<Framing> framings, Intake intake, Events events) {
    this.connections = connections;
    this.framings = framings;
    this.intake = intake;
    this.events = events;
  }

  /** {@code framings} gives each connection its own. */
  public static Inlet open(
      Endpoint endpoint,
      Transport transport,
      Supplier<Framing> framings,
      Intake intake,
      Events events)
      throws IOException {
    StreamInlet inlet =
        new StreamInlet(new Connections(endpoint, transport, events), framings, intake, events);
    inlet.connections.start(inlet::serve);
    return inlet;
  }

  private void serve(Connection connection) throws IOException {
    peers.incrementAndGet();
    try {
      events.note("takes frames from " + connection.peer() + " on " + connections.endpoint());
      connection.stream().setSoTimeout((int) QUIET.toMillis());
      read(connection.stream().getInputStream());
    } finally {
      peers.decrementAndGet();
    }
  }

  private void read(InputStream in) throws IOException {
    Framing framing = framings.get();
    Splitter splitter = new FrameSplitter(framing, connections.endpoint().delimiter());
    byte[] buffer = new byte[LARGEST_READ];
    int count = fill(in, buffer);
    if (framing.isPlain() && count > 0) {
      refuseOtherProtocols(Arrays.copyOf(buffer, Math.min(count, GREETING)));
    }
    for (; count >= 0; count = fill(in, buffer)) {
      // Once the peer has paused, no frame waits for more.
      boolean more = in.available() > 0;
      splitter.feed(
          ByteBuffer.wrap(buffer, 0, count), more ? Splitter.Flow.READY : Splitter.Flow.PAUSED);
      pass(splitter);
      if (splitter.isLost()) {
        throw new IOException("there is no telling where its next frame starts, so it was closed");
      }
    }
    splitter.feed(ByteBuffer.allocate(0), Splitter.Flow.ENDED);
    pass(splitter);
  }

  private void refuseOtherProtocols(byte[] start) throws IOException {
    if (OTHER_PROTOCOL.matcher(new String(start, StandardCharsets.ISO_8859_1)).lookingAt()) {
      String why = "it speaks HTTP, TLS or STUN, so it was closed; send bare frames";
      intake.damaged(start, BadFrame.malformed(why));
      throw new IOException(why);
    }
  }

  /** Waits for some octets; -1 at the end. */
  private int fill(InputStream in, byte[] buffer) throws IOException {
    while (true) {
      try {
        return in.read(buffer);
      } catch (SocketTimeoutException e) {
        if (connections.isFinishing()) {
          return -1;
        }
      }
    }
  }

  private void pass(Splitter splitter) {
    List<byte[]> frames = new ArrayList<>();
    for (Piece piece = splitter.next(); piece != null; piece = splitter.next()) {
      BadFrame fault = piece.fault();
      if (fault == null) {
        frames.add(piece.octets());
      } else {
        intake.damaged(piece.octets(), fault);
      }
    }
    intake.put(frames);
  }

  @Override
  public EndpointStatus status() {
    return EndpointStatus.of(connections.endpoint(), peers.get() > 0);
  }

  @Override
  public void finish() {
    connections.finish();
  }

  @Override
  public boolean hasEnded() {
    return connections.isFinishing() && peers.get() == 0;
  }

  @Override
  public void close() {
    connections.close();
  }
}
