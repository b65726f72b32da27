package org.sdlshsm.engine;

import static java.util.Objects.requireNonNull;

import java.math.BigInteger;
import java.time.Duration;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.Map;
import org.sdlshsm.api.Result;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.frame.Fecf;
import org.sdlshsm.frame.Frame;
import org.sdlshsm.frame.Header;
import org.sdlshsm.frame.Headers;
import org.sdlshsm.hsm.token.Session;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.sa.SaParameters;
import org.sdlshsm.store.Store;

/**
 * Says what a secured frame holds and what a receiver would make of it now, and changes nothing.
 */
public final class Inspector implements AutoCloseable {
  private final LinkDefinition link;
  private final Token token;
  private final LinkView view;

  /**
   * A frame taken apart.
   *
   * @param fields those that could be read, by name and in order; the data field is not among them
   */
  public record Inspection(Map<String, String> fields, Result result) {}

  public Inspector(LinkDefinition link, Store store, Token token) {
    this.link = link;
    this.token = token;
    this.view = new LinkView(link, store, token, Duration.ZERO);
  }

  /** On a sending link the frame is one that this station sent, and the window is not checked. */
  public Inspection inspect(byte[] octets) {
    if (view.isOutdated()) {
      view.reload();
    }
    Map<String, String> fields = new LinkedHashMap<>();
    Job job = new Job(octets, false);
    try {
      describe(octets, fields);
      Frame frame = job.read(link.format());
      if (frame != null) {
        fields.put("spi", Integer.toString(job.readSpi(frame)));
        check(job, frame, view.named(job.spi, frame.header().channel()), fields);
      }
    } catch (BadFrame e) {
      job.reject(e);
    }
    return new Inspection(fields, job);
  }

  private void check(Job job, Frame frame, LiveSa sa, Map<String, String> fields) throws BadFrame {
    describeSecurity(frame, sa.parameters, fields);
    BigInteger from =
        sa.stored.sends()
            ? sa.next.subtract(sa.parameters.largestWindow()).max(BigInteger.ZERO)
            : sa.next;
    Opener.prepare(job, frame, sa, from);
    try (Session session = token.session()) {
      Opener.openOrFindReplay(session, job);
    }
    if (job.passed() && !sa.stored.sends() && sa.parameters.algorithm().authenticates()) {
      Opener.requireInWindow(sa, requireNonNull(job.counter));
    }
  }

  private void describe(byte[] octets, Map<String, String> fields) throws BadFrame {
    fields.put("length", Integer.toString(octets.length));
    Header header = Headers.read(link.format(), octets, 0, octets.length);
    fields.put("scid", Integer.toString(header.scid()));
    fields.put("vc", Integer.toString(header.channel().vc()));
    if (header.channel().map() != Channel.NO_MAP) {
      fields.put("map", Integer.toString(header.channel().map()));
    }
    fields.put("kind", header.control() ? "control" : header.truncated() ? "truncated" : "data");
    if (octets.length >= header.length() + header.tail()) {
      int fecf = link.format().hasFecf(header) ? Fecf.LENGTH : 0;
      put(fields, "header", octets, 0, header.length());
      put(fields, "ocf", octets, octets.length - header.tail(), header.tail() - fecf);
      put(fields, "fecf", octets, octets.length - fecf, fecf);
    }
  }

  private static void describeSecurity(Frame frame, SaParameters p, Map<String, String> fields) {
    fields.put("algorithm", p.algorithm().toString());
    int data = frame.bodyLength() - p.overhead().total();
    if (data >= 0) {
      int at = frame.header().length() + SaParameters.SPI_LENGTH;
      at = put(fields, "iv", frame.octets(), at, p.ivLength());
      at = put(fields, "sn", frame.octets(), at, p.snLength());
      at = put(fields, "pad", frame.octets(), at, p.padLength());
      fields.put("data-length", Integer.toString(data));
      put(fields, "mac", frame.octets(), at + data, p.macLength());
    }
  }

  private static int put(
      Map<String, String> fields, String name, byte[] octets, int offset, int length) {
    if (length > 0) {
      fields.put(name, HexFormat.of().formatHex(octets, offset, offset + length));
    }
    return offset + length;
  }

  @Override
  public void close() {
    view.close();
  }
}
