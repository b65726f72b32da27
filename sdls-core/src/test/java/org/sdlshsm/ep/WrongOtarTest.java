package org.sdlshsm.ep;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_DERIVE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_EXTRACTABLE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_TOKEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VALUE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VALUE_LEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_AES_KEY_WRAP_PAD;

import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Template;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.testing.Interposer;
import org.sdlshsm.testing.Octets;

/** Promise 9 for OTAR: a token that computes wrongly stores no key, and sends none. */
class WrongOtarTest extends MissionCase {
  private void behind(OtarRoute route, Function<Cryptoki, Interposer> fault) {
    route.on(start(route.kind)).withMaster().close();
    UnaryOperator<Cryptoki> token = ground.seam;
    ground.seam = real -> fault.apply(real).on(Cryptoki.class, token.apply(real));
    space.seam = ground.seam;
  }

  private void assertNothingIsSent(String... why) {
    assertThatThrownBy(() -> otar(128, 129))
        .isInstanceOf(TokenException.class)
        .hasMessageContainingAll(why);
    assertOnlyTheMasterKey(ground);
    assertThat(ground.key(1).state()).isEqualTo(KeyState.PRE_ACTIVE);
  }

  private void assertNothingIsReceived(OtarRoute route, String why) {
    byte[] pdu = Octets.hex(FlightOtar.seal(route, 1, 128, 129));
    assertThatThrownBy(() -> mission.execute(pdu))
        .isInstanceOf(TokenException.class)
        .hasMessageContaining(why);
    assertOnlyTheMasterKey(space);
  }

  private static void assertOnlyTheMasterKey(End end) {
    assertThat(end.site().keys().list()).extracting(Key::id).containsExactly(1);
    assertThat(end.site().token().keys().labels("sdls1-"))
        .containsExactlyInAnyOrderElementsOf(end.key(1).label().objects());
  }

  /**
   * As Kryoptic 1.5.2 does: each octet that is cut out is ORed with the next. This stands behind
   * the simulated GCM unwrap, where a bundle's value can be seen.
   */
  private static Cryptoki orsWithTheNextOctet(Cryptoki nss) {
    Interposer fault =
        (call, arguments, real) -> {
          if (call.equals("createObject")
              && arguments[1] instanceof Template template
              && template.get(CKA_DERIVE, Boolean.class).orElse(false)
              && !template.get(CKA_EXTRACTABLE, Boolean.class).orElseThrow()) {
            byte[] bundle = template.get(CKA_VALUE, byte[].class).orElseThrow();
            for (int at = 0; at < bundle.length - 1; at++) {
              bundle[at] |= bundle[at + 1];
            }
          }
          return real.get();
        };
    return fault.on(Cryptoki.class, nss);
  }

  @Test
  void baselineOnATokenThatCutsWronglyIsRefusedAtBothEnds() {
    OtarRoute route = OtarRoute.IN_TOKEN_NSS;
    route.on(start(route.kind)).withMaster().close();
    UnaryOperator<Cryptoki> token = ground.seam;
    ground.seam = real -> token.apply(orsWithTheNextOctet(real));
    space.seam = ground.seam;
    String why = "known-answer test of baseline OTAR inside the token: it unwraps or cuts out";
    assertNothingIsSent(why, "key-wrap", "allow-host-transit");
    assertNothingIsReceived(route, why);
  }

  /** Both ends would agree, and no other peer with them. */
  @ParameterizedTest
  @EnumSource(names = {"IN_TOKEN_NSS", "HOST_TRANSIT_SOFTHSM"})
  void baselineOnATokenThatIgnoresAnIvOctetIsRefusedAtBothEnds(OtarRoute route) {
    behind(
        route,
        unused ->
            (call, arguments, real) -> {
              if (arguments.length > 1 && arguments[1] instanceof Mechanism.Gcm gcm) {
                byte[] iv = gcm.iv().clone();
                iv[3] = 0;
                arguments[1] = new Mechanism.Gcm(iv, gcm.aad(), gcm.tagLength());
              }
              return real.get();
            });
    assertNothingIsSent("known-answer test", "baseline OTAR");
    assertNothingIsReceived(route, "known-answer test");
  }

  @Test
  void keyWrapThatIsAnotherWrapIsRefusedAtBothEnds() {
    OtarRoute route = OtarRoute.KEY_WRAP_SOFTHSM;
    behind(
        route,
        unused ->
            (call, arguments, real) -> {
              if (call.endsWith("rapKey")) {
                arguments[1] = new Mechanism.Plain(CKM_AES_KEY_WRAP_PAD);
              }
              return real.get();
            });
    assertNothingIsSent("known-answer test of key-wrap OTAR");
    assertNothingIsReceived(route, "known-answer test of key-wrap OTAR");
  }

  /** No known-answer test sees this: only the second key that it stores is wrong. */
  @ParameterizedTest
  @EnumSource
  void initiatorKeepsNoKeyButThoseThatItSent(OtarRoute route) {
    AtomicInteger stored = new AtomicInteger();
    behind(
        route,
        module ->
            (call, arguments, real) ->
                call.matches("createObject|unwrapKey|deriveKey")
                        && arguments[arguments.length - 1] instanceof Template template
                        && template.get(CKA_TOKEN, Boolean.class).orElseThrow()
                        && stored.incrementAndGet() == 2
                    ? module.createObject(
                        (long) arguments[0],
                        template.without(CKA_VALUE_LEN).with(CKA_VALUE, Mission.value(77)))
                    : real.get());
    assertNothingIsSent("another value for key 129", "nothing is sent");
    mission.deliver(otar(128, 129));
    assertThat(space.key(129).kcv()).isEqualTo(ground.key(129).kcv());
  }

  @Test
  void initiatorKeepsNoKeyUnderAnotherId() {
    behind(
        OtarRoute.IN_TOKEN_NSS,
        unused ->
            (call, arguments, real) -> {
              if (call.equals("deriveKey")
                  && arguments[1] instanceof Mechanism.WithData prefix
                  && Octets.hex(prefix.data()).equals("0081")) {
                arguments[1] = new Mechanism.WithData(prefix.type(), Octets.hex("0083"));
              }
              return real.get();
            });
    assertNothingIsSent("keys [128, 131], not [128, 129]");
  }
}
