package org.sdlshsm.ep;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_CLASS;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_DECRYPT;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_DERIVE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_ENCRYPT;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_EXTRACTABLE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_KEY_TYPE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_LABEL;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_MODIFIABLE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_SENSITIVE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_UNWRAP;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_WRAP;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKK_AES;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_AES_KEY_WRAP;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKO_SECRET_KEY;

import java.io.IOException;
import java.lang.reflect.RecordComponent;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Template;
import org.sdlshsm.testing.Interposer;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.Ran;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/** Promise 1 for OTAR: no key crosses the token's boundary, or is left in the host's memory. */
class KeysStayInTest extends MissionCase {
  private static final int PLANTED = 200;

  /** Uploads, verifies and uses two keys, and returns their PDU. */
  private static byte[] rekey(Mission mission) {
    Outbox.Directive upload = mission.initiator().otar(1, List.of(128, 129), null);
    mission.deliver(upload);
    mission.both("02 0020 0080 0081", "35 0000");
    assertThat(Mission.amiss(mission.deliver(mission.initiator().verify(List.of(128, 129)))))
        .isEmpty();
    Mission.assertAccepted(mission.up(0), 1, 1);
    Mission.assertAccepted(mission.down(0), 2, 1);
    return upload.pdu().encode();
  }

  /** Whether either half of a key is there, as octets or as hex. */
  private static boolean holds(String searched, byte[] key) {
    return Stream.of(Arrays.copyOf(key, 16), Arrays.copyOfRange(key, 16, 32))
        .flatMap(half -> Stream.of(new String(half, StandardCharsets.ISO_8859_1), Octets.hex(half)))
        .anyMatch(searched::contains);
  }

  @ParameterizedTest
  @EnumSource(names = {"KEY_WRAP_SOFTHSM", "KEY_WRAP_NSS", "IN_TOKEN_NSS", "HOST_TRANSIT_NSS"})
  void onlyHostTransitTakesAKeyAcrossTheSeam(OtarRoute route) {
    route.on(start(route.kind)).withMaster().close();
    StringBuffer crossed = new StringBuffer();
    Interposer recorder =
        (call, arguments, real) -> {
          record(arguments, crossed);
          Object answer = real.get();
          record(new Object[] {arguments, answer}, crossed);
          return answer;
        };
    UnaryOperator<Cryptoki> token = ground.seam;
    ground.seam = real -> recorder.on(Cryptoki.class, token.apply(real));
    space.seam = ground.seam;

    Collection<byte[]> keys = FlightOtar.open(route, rekey(mission)).values();
    mission.withKeys(PLANTED);

    String all = crossed.toString();
    assertThat(keys)
        .hasSize(2)
        .allMatch(key -> holds(all, key) == (route == OtarRoute.HOST_TRANSIT_NSS));
    assertThat(List.of(Mission.value(1), Mission.value(2))).noneMatch(key -> holds(all, key));
    assertThat(holds(all, Mission.value(PLANTED))).as("the planted key").isTrue();
  }

  /** Fails on a type that it does not know, so that no buffer is overlooked. */
  private static void record(Object value, StringBuffer to) {
    if (value instanceof byte[] octets) {
      to.append(new String(octets, StandardCharsets.ISO_8859_1));
    } else if (value instanceof Object[] several) {
      Stream.of(several).forEach(one -> record(one, to));
    } else if (value instanceof Template template) {
      record(template.values().values().toArray(), to);
    } else if (value instanceof Record) {
      for (RecordComponent part : value.getClass().getRecordComponents()) {
        try {
          record(part.getAccessor().invoke(value), to);
        } catch (ReflectiveOperationException e) {
          throw new AssertionError(e);
        }
      }
    } else if (value != null) {
      assertThat(value)
          .isInstanceOfAny(
              Number.class, Boolean.class, String.class, Map.class, long[].class, char[].class);
      to.append(value instanceof char[] text ? new String(text) : value);
    }
  }

  /** Rekeys in a heap that is never collected, and dumps it with all its garbage. */
  static final class Child {
    private Child() {}

    public static void main(String[] arguments) {
      OtarRoute route = OtarRoute.valueOf(arguments[0]);
      try (Mission mission =
          new Mission(TestTokens.existing(route.kind, Path.of(""), "ground", "space"))) {
        if (route == OtarRoute.IN_TOKEN_NSS) {
          mission.ground.seam = GcmWrapping::withCbcInstead;
          mission.space.seam = GcmWrapping::withCbcInstead;
        }
        // It is garbage from here on, so finding it shows that nothing was swept away.
        Mission.value(PLANTED);
        System.out.println("pdu " + Octets.hex(rekey(mission.configure(route.settings))));
        System.gc();
      }
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"KEY_WRAP_SOFTHSM", "IN_TOKEN_NSS", "HOST_TRANSIT_SOFTHSM"})
  void aHeapDumpHoldsNoKey(OtarRoute route) throws IOException {
    route.on(start(route.kind)).withMaster().close();
    Ran ran =
        Program.java(
                Child.class,
                "-Xms400m",
                "-Xmx400m",
                "-Xmn350m",
                "-XX:MetaspaceSize=200m",
                "-XX:+HeapDumpBeforeFullGC",
                "-XX:HeapDumpPath=heap.hprof")
            .in(folder)
            .run(route);
    Matcher printed = Pattern.compile("pdu (\\w+)").matcher(ran.out());
    assertThat(printed.find()).as(ran.err()).isTrue();
    byte[] pdu = Octets.hex(printed.group(1));

    List<byte[]> keys = new ArrayList<>();
    if (route == OtarRoute.IN_TOKEN_NSS) {
      byte[] pairs =
          GcmWrapping.decryptCbc(Mission.value(1), Arrays.copyOfRange(pdu, 17, pdu.length));
      keys.addAll(List.of(Arrays.copyOfRange(pairs, 2, 34), Arrays.copyOfRange(pairs, 36, 68)));
    } else {
      keys.addAll(FlightOtar.open(route, pdu).values());
    }
    assertThat(keys)
        .extracting(FlightOtar::kcv)
        .containsExactly(space.key(128).kcv(), space.key(129).kcv());
    keys.addAll(List.of(Mission.value(1), Mission.value(2)));
    String heap = Files.readString(folder.resolve("heap.hprof"), StandardCharsets.ISO_8859_1);
    assertThat(keys).noneMatch(key -> holds(heap, key));
    assertThat(holds(heap, Mission.value(PLANTED))).as("the planted key").isTrue();
  }

  @ParameterizedTest
  @EnumSource(names = {"KEY_WRAP_SOFTHSM", "KEY_WRAP_NSS", "IN_TOKEN_NSS"})
  void masterKeysAreLockedAndNoSessionObjectIsLeftExtractable(OtarRoute route) {
    AtomicReference<Cryptoki> module = new AtomicReference<>();
    AtomicLong session = new AtomicLong();
    route.on(start(route.kind));
    UnaryOperator<Cryptoki> token = ground.seam;
    Interposer watch =
        (call, arguments, real) -> {
          if (call.equals("wrapKey")) {
            session.set((long) arguments[0]);
          }
          return real.get();
        };
    ground.seam =
        real -> {
          module.set(real);
          return watch.on(Cryptoki.class, token.apply(real));
        };
    mission.withMaster();
    byte[] pdu = otar(130).pdu().encode();
    Cryptoki real = module.get();
    Template secret = Template.EMPTY.with(CKA_CLASS, CKO_SECRET_KEY);

    assertThat(real.findObjects(session.get(), secret.with(CKA_EXTRACTABLE, true))).isEmpty();
    assertThat(real.findObjects(session.get(), secret.with(CKA_DERIVE, true))).isEmpty();
    long master = 0;
    for (String label : ground.key(1).label().objects()) {
      long half = real.findObjects(session.get(), secret.with(CKA_LABEL, label))[0];
      assertThat(
              real.attributes(
                      session.get(),
                      half,
                      CKA_MODIFIABLE,
                      CKA_ENCRYPT,
                      CKA_DECRYPT,
                      CKA_DERIVE,
                      CKA_EXTRACTABLE)
                  .values()
                  .values())
          .hasSize(5)
          .containsOnly(false);
      master = master == 0 ? half : master;
    }
    if (route.kind == TokenKind.SOFTHSM) {
      Template sealed =
          secret
              .with(CKA_KEY_TYPE, CKK_AES)
              .with(CKA_SENSITIVE, true)
              .with(CKA_EXTRACTABLE, false)
              .with(CKA_WRAP, false)
              .with(CKA_UNWRAP, false)
              .with(CKA_DERIVE, false);
      long wrapping = master;
      Consumer<Template> unwrap =
          template ->
              real.unwrapKey(
                  session.get(),
                  new Mechanism.Plain(CKM_AES_KEY_WRAP),
                  wrapping,
                  Arrays.copyOfRange(pdu, 19, 59),
                  template);
      unwrap.accept(sealed);
      Map.of(CKA_SENSITIVE, false, CKA_EXTRACTABLE, true, CKA_DERIVE, true, CKA_WRAP, true)
          .forEach(
              (flag, lax) ->
                  assertThatThrownBy(() -> unwrap.accept(sealed.with(flag, lax)))
                      .hasMessageContaining("CKR_TEMPLATE_INCONSISTENT"));
    }
  }
}
