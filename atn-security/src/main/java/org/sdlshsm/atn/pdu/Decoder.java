package org.sdlshsm.atn.pdu;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.math.BigInteger;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.sdlshsm.atn.pdu.Body.ApplicationKey;
import org.sdlshsm.hsm.token.Ecdsa;
import org.sdlshsm.hsm.token.P256Point;
import org.sdlshsm.refusal.RejectedException;

/** Reads one message from outside. Whatever is wrong with it is a {@link RejectedException}. */
final class Decoder {
  private final Suite suite;
  private final byte[] in;
  private int position;
  private int field;

  Decoder(Suite suite, byte[] in) {
    this.suite = suite;
    this.in = in;
  }

  Pdu pdu() {
    Body body = body();
    int count = body.carriesCount() ? count() : 0;
    byte[] certificate =
        body instanceof Body.LoginResponse ? framed(Pdu.LONGEST_CERTIFICATE) : new byte[0];
    byte[] proof = fixed(proofLength(body));
    if (position < in.length) {
      field = position;
      throw malformed("is past the message's end");
    }
    return new Pdu(body, count, certificate, proof);
  }

  private Body body() {
    int first = (int) number(1);
    requireSuite(first >> 4);
    return switch (first & 0xf) {
      case Body.LoginRequest.TYPE ->
          new Body.LoginRequest(name(), name(), time(), list(this::name), userData());
      case Body.LoginResponse.TYPE ->
          new Body.LoginResponse(
              flag(), name(), name(), fixed(suite.length()), list(this::key), userData());
      case Body.StartRequest.TYPE -> new Body.StartRequest(name(), name(), name(), userData());
      case Body.StartResponse.TYPE -> new Body.StartResponse(flag(), count(), userData());
      case Body.Data.COUNT_SENT -> new Body.Data(true, userData());
      case Body.Data.COUNT_INFERRED -> new Body.Data(false, userData());
      case Body.HandOverRequest.TYPE -> new Body.HandOverRequest(name());
      case Body.HandOver.TYPE ->
          new Body.HandOver(time(), fixed(suite.length()), name(), name(), time());
      default -> throw malformed("is not a known type");
    };
  }

  private void requireSuite(int code) {
    Suite theirs =
        Arrays.stream(Suite.values())
            .filter(known -> known.code == code)
            .findFirst()
            .orElseThrow(() -> malformed("names an unknown format, perhaps a newer one"));
    if (theirs != suite) {
      throw new RejectedException(
          "the peer uses suite "
              + theirs
              + ", not "
              + suite
              + "; set atn-security.suite alike at both ends");
    }
  }

  private int proofLength(Body body) {
    if (body instanceof Body.LoginRequest || body instanceof Body.HandOver) {
      return Ecdsa.LENGTH;
    }
    return body instanceof Body.HandOverRequest ? 0 : suite.hash().hmac().length();
  }

  private <T> List<T> list(Supplier<T> item) {
    long size = number(1);
    if (size > Body.MOST_APPLICATIONS) {
      throw malformed("counts more than " + Body.MOST_APPLICATIONS + " applications");
    }
    return Stream.generate(item).limit(size).toList();
  }

  private ApplicationKey key() {
    return new ApplicationKey(name(), valid(() -> P256Point.of(fixed(P256Point.LENGTH))));
  }

  private Name name() {
    return valid(() -> new Name(new String(fixed((int) number(1)), US_ASCII)));
  }

  private <T> T valid(Supplier<T> value) {
    try {
      return value.get();
    } catch (IllegalArgumentException e) {
      throw malformed(String.valueOf(e.getMessage()));
    }
  }

  private boolean flag() {
    long value = number(1);
    if (value > 1) {
      throw malformed("is neither 0 nor 1");
    }
    return value == 1;
  }

  private int count() {
    return (int) number(2);
  }

  private Instant time() {
    return Instant.ofEpochMilli(number(Encoder.TIME_LENGTH));
  }

  private byte[] userData() {
    return framed(Body.LONGEST_USER_DATA);
  }

  private byte[] framed(int longest) {
    int length = (int) number(2);
    if (length > longest) {
      throw malformed("claims more than " + longest + " octets");
    }
    return fixed(length);
  }

  private long number(int length) {
    return new BigInteger(1, fixed(length)).longValue();
  }

  private byte[] fixed(int length) {
    field = position;
    if (length > in.length - position) {
      throw malformed("is cut short");
    }
    position += length;
    return Arrays.copyOfRange(in, field, position);
  }

  private RejectedException malformed(String problem) {
    return new RejectedException("malformed message: the field at octet " + field + " " + problem);
  }
}
