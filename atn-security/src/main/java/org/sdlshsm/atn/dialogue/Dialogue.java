package org.sdlshsm.atn.dialogue;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.atn.pdu.Body;
import org.sdlshsm.atn.pdu.Name;
import org.sdlshsm.atn.pdu.Pdu;
import org.sdlshsm.atn.sso.SessionKey;
import org.sdlshsm.atn.sso.Settings;
import org.sdlshsm.refusal.RefusedException;

/**
 * D-START and D-DATA with one peer. A message that is refused is a {@link RejectedException}, and
 * changes neither the state nor a count. One thread may send while another receives. The transport
 * stays its owner's to close.
 */
public final class Dialogue implements AutoCloseable {
  private static final Duration LONGEST_SILENCE = Duration.ofHours(1);

  /** Where a dialogue stands. */
  public enum State {
    /** We sent D-START, and {@link #confirm} comes next. */
    REQUESTED,
    /** The peer's D-START is authentic, and {@link #respond} comes next. */
    INDICATED,
    OPEN,
    CLOSED
  }

  /** An authentic D-START response, with the key that proved it. */
  record Confirmation(SessionKey key, boolean accepted, byte[] userData) {}

  private final Settings settings;
  private final Wire wire;
  private final Name peer;
  private final Name application;
  private volatile State state = State.CLOSED;
  private volatile @Nullable SessionKey key;
  private @Nullable Function<Pdu, Confirmation> confirmer;
  private @Nullable BiFunction<Boolean, byte[], Pdu> responder;
  private byte[] startData = {};

  Dialogue(Settings settings, Wire wire, Name peer, Name application) {
    this.settings = settings;
    this.wire = wire;
    this.peer = peer;
    this.application = application;
  }

  /** A login has no key until its response comes. */
  Dialogue requested(@Nullable SessionKey known, Function<Pdu, Confirmation> check) {
    key = known;
    confirmer = check;
    state = State.REQUESTED;
    return this;
  }

  Dialogue indicated(SessionKey known, byte[] userData, BiFunction<Boolean, byte[], Pdu> answer) {
    key = known;
    startData = userData;
    responder = answer;
    state = State.INDICATED;
    return this;
  }

  public State state() {
    return state;
  }

  public Name peer() {
    return peer;
  }

  public Name application() {
    return application;
  }

  /** The user data of the D-START indication, or of the confirmation. */
  public byte[] startData() {
    return startData.clone();
  }

  /** Waits for the D-START confirmation, and says whether the peer's user accepted. */
  public boolean confirm() throws IOException {
    require(State.REQUESTED);
    Confirmation answer = requireNonNull(confirmer).apply(wire.answer(peer, settings.window()));
    key = answer.key();
    startData = answer.userData();
    settle(answer.accepted());
    return answer.accepted();
  }

  /** D-START response. */
  public void respond(boolean accept, byte[] userData) throws IOException {
    require(State.INDICATED);
    Pdu response = requireNonNull(responder).apply(accept, limited(userData));
    settle(accept);
    wire.send(response);
  }

  /** D-DATA request. */
  public void send(byte[] userData) throws IOException {
    require(State.OPEN);
    boolean withCount = settings.count() == Settings.Count.SENT;
    wire.send(requireNonNull(key).protectSign(new Body.Data(withCount, limited(userData))));
  }

  /** The next D-DATA indication; empty once the peer has finished. */
  public Optional<byte[]> receive() throws IOException {
    require(State.OPEN);
    return wire.receive(LONGEST_SILENCE)
        .map(
            pdu -> {
              Body.Data data = pdu.expect(Body.Data.class);
              requireNonNull(key).signCheck(pdu);
              return data.userData();
            });
  }

  static byte[] limited(byte[] userData) {
    if (userData.length > Body.LONGEST_USER_DATA) {
      throw new RefusedException(
          "user data may have at most " + Body.LONGEST_USER_DATA + " octets; split it");
    }
    return userData;
  }

  private void settle(boolean accepted) {
    if (accepted) {
      state = State.OPEN;
    } else {
      close();
    }
  }

  private void require(State wanted) {
    if (state != wanted) {
      throw new IllegalStateException("the dialogue is " + state + ", not " + wanted);
    }
  }

  /** Destroys the session key. The login and its counts last. */
  @Override
  public void close() {
    state = State.CLOSED;
    Optional.ofNullable(key).ifPresent(SessionKey::close);
  }
}
