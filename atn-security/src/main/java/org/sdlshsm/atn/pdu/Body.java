package org.sdlshsm.atn.pdu;

import java.time.Instant;
import java.util.List;
import org.sdlshsm.hsm.token.P256Point;

/** The part of a message that its signature or tag covers: the paper's Data. */
public sealed interface Body {
  int LONGEST_USER_DATA = 32_768;
  int MOST_APPLICATIONS = 16;

  byte[] octets(Suite suite);

  /** Whether the count travels after this body. */
  default boolean carriesCount() {
    return false;
  }

  /** Data1 (3.1.1). */
  record LoginRequest(
      Name aircraft, Name ground, Instant time, List<Name> applications, byte[] userData)
      implements Body {
    static final int TYPE = 1;

    @Override
    public byte[] octets(Suite suite) {
      Encoder out = suite.start(TYPE).name(aircraft).name(ground).time(time);
      out.octet(applications.size());
      applications.forEach(out::name);
      return out.framed(userData).octets();
    }
  }

  /** A ground application entity, and its key agreement key. */
  record ApplicationKey(Name entity, P256Point key) {}

  /** Data2 (3.1.5). */
  record LoginResponse(
      boolean accepted,
      Name aircraft,
      Name ground,
      byte[] random,
      List<ApplicationKey> applications,
      byte[] userData)
      implements Body {
    static final int TYPE = 2;

    @Override
    public byte[] octets(Suite suite) {
      Encoder out = suite.start(TYPE).flag(accepted).name(aircraft).name(ground).fixed(random);
      out.octet(applications.size());
      applications.forEach(each -> out.name(each.entity()).fixed(each.key().octets()));
      return out.framed(userData).octets();
    }
  }

  /** D-START under a session key (3.2.2.1, 3.2.4.1). */
  record StartRequest(Name calling, Name called, Name application, byte[] userData)
      implements Body {
    static final int TYPE = 3;

    @Override
    public byte[] octets(Suite suite) {
      return suite
          .start(TYPE)
          .name(calling)
          .name(called)
          .name(application)
          .framed(userData)
          .octets();
    }

    @Override
    public boolean carriesCount() {
      return true;
    }
  }

  /** The answer to the request whose count was {@code request}, and to no other. */
  record StartResponse(boolean accepted, int request, byte[] userData) implements Body {
    static final int TYPE = 4;

    @Override
    public byte[] octets(Suite suite) {
      return suite.start(TYPE).flag(accepted).count(request).framed(userData).octets();
    }

    @Override
    public boolean carriesCount() {
      return true;
    }
  }

  /** D-DATA: Data3 and Data4 (3.1.9, 3.2.5). */
  record Data(boolean carriesCount, byte[] userData) implements Body {
    static final int COUNT_SENT = 5;
    static final int COUNT_INFERRED = 6;

    @Override
    public byte[] octets(Suite suite) {
      return suite.start(carriesCount ? COUNT_SENT : COUNT_INFERRED).framed(userData).octets();
    }
  }

  /** A ground application's question for X. X is public, so anyone may ask. */
  record HandOverRequest(Name aircraft) implements Body {
    static final int TYPE = 7;

    @Override
    public byte[] octets(Suite suite) {
      return suite.start(TYPE).name(aircraft).octets();
    }
  }

  /**
   * Time and X (3.2.3). The paper signs only those, which would let one aircraft's X pass for
   * another's, or an earlier login's for a later one's.
   */
  record HandOver(Instant time, byte[] sharedValue, Name aircraft, Name ground, Instant login)
      implements Body {
    static final int TYPE = 8;

    @Override
    public byte[] octets(Suite suite) {
      return suite
          .start(TYPE)
          .time(time)
          .fixed(sharedValue)
          .name(aircraft)
          .name(ground)
          .time(login)
          .octets();
    }
  }
}
