package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VALUE;

import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.UnaryOperator;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Span;
import org.sdlshsm.hsm.cryptoki.Template;
import org.sdlshsm.testing.Interposer;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Oracle;

/**
 * A way for a real token to compute wrongly and still answer {@code CKR_OK}.
 *
 * @param name what the tests call it
 */
record Miscalculation(String name, Interposer fault) {
  /** Clears one octet of the IV, counting from its end if negative, in these calls. */
  static Miscalculation ivOctet(int at, String calls) {
    return iv("IV octet " + at + " ignored in " + calls, calls, iv -> cleared(iv, at));
  }

  /** As openCryptoki 3.27 does, which keeps only the bits that count. */
  static Miscalculation counterBlockIgnored() {
    return iv(
        "counter block ignored",
        "encrypt",
        iv -> Octets.join(new byte[12], Arrays.copyOfRange(iv, 12, 16)));
  }

  static Miscalculation firstIvKept() {
    AtomicReference<byte[]> first = new AtomicReference<>();
    return iv(
        "first IV kept",
        "encrypt|decrypt",
        iv -> first.updateAndGet(kept -> kept == null ? iv : kept));
  }

  /** Its count wraps within the last octet. */
  static Miscalculation noCarry() {
    return new Miscalculation(
        "counter does not carry",
        (call, arguments, real) -> {
          if (!(call.equals("encrypt") && arguments[1] instanceof Mechanism.Ctr ctr)) {
            return real.get();
          }
          Span in = (Span) arguments[3];
          Span out = (Span) arguments[4];
          byte[] block = ctr.block().clone();
          for (int at = 0; at < in.length(); at += 16, block[15]++) {
            int length = Math.min(16, in.length() - at);
            arguments[1] = new Mechanism.Ctr(block);
            arguments[3] = new Span(in.array(), in.offset() + at, length);
            arguments[4] = new Span(out.array(), out.offset() + at, length);
            real.get();
          }
          return in.length();
        });
  }

  private static Miscalculation iv(String name, String calls, UnaryOperator<byte[]> change) {
    return mechanism(
        name,
        calls,
        given -> {
          if (given instanceof Mechanism.Gcm gcm) {
            return new Mechanism.Gcm(change.apply(gcm.iv()), gcm.aad(), gcm.tagLength());
          }
          return given instanceof Mechanism.Ctr ctr
              ? new Mechanism.Ctr(change.apply(ctr.block()))
              : new Mechanism.WithOctets(
                  given.type(), change.apply(((Mechanism.WithOctets) given).octets()));
        });
  }

  /** Takes only the first {@code kept} octets of the AAD. */
  static Miscalculation aadCut(int kept, String calls) {
    return mechanism(
        "AAD cut to " + kept + " in " + calls,
        calls,
        given ->
            given instanceof Mechanism.Gcm gcm
                ? new Mechanism.Gcm(
                    gcm.iv(),
                    Arrays.copyOf(gcm.aad(), Math.min(kept, gcm.aad().length)),
                    gcm.tagLength())
                : given);
  }

  private static Miscalculation mechanism(
      String name, String calls, UnaryOperator<Mechanism> change) {
    return new Miscalculation(
        name,
        (call, arguments, real) -> {
          if (call.matches(calls)) {
            arguments[1] = change.apply((Mechanism) arguments[1]);
          }
          return real.get();
        });
  }

  /** Clears one octet of each key of this length. The token then agrees with itself. */
  static Miscalculation keyOctet(int length, int at) {
    return new Miscalculation(
        "octet " + at + " of " + length + " in a key ignored",
        (call, arguments, real) -> {
          if (call.equals("createObject") && arguments[1] instanceof Template template) {
            template
                .get(CKA_VALUE, byte[].class)
                .filter(value -> value.length == length)
                .ifPresent(value -> arguments[1] = template.with(CKA_VALUE, cleared(value, at)));
          }
          return real.get();
        });
  }

  /** Compares only the first {@code octets} of a GCM tag, or with 0 none. */
  static Miscalculation tagChecked(int octets) {
    Map<Object, byte[]> keys = new HashMap<>();
    return new Miscalculation(
        octets + " octets of the tag checked",
        (call, arguments, real) -> {
          if (call.equals("decrypt") && keys.containsKey(arguments[2])) {
            Mechanism.Gcm gcm = (Mechanism.Gcm) arguments[1];
            byte[] in = ((Span) arguments[3]).toArray();
            int length = in.length - gcm.tagLength();
            byte[] key = keys.get(arguments[2]);
            byte[] plain = Oracle.sealGcm(key, gcm.iv(), gcm.aad(), Arrays.copyOf(in, length), 16);
            byte[] right =
                Oracle.sealGcm(
                    key, gcm.iv(), gcm.aad(), Arrays.copyOf(plain, length), gcm.tagLength());
            if (Arrays.equals(in, 0, length + octets, right, 0, length + octets)) {
              arguments[3] = Span.of(right);
            }
          }
          Object answer = real.get();
          if (call.equals("createObject")) {
            keys.put(answer, ((Template) arguments[1]).get(CKA_VALUE, byte[].class).orElseThrow());
          }
          return answer;
        });
  }

  /** Changes the last octet of each result of these calls that is longer than {@code beyond}. */
  static Miscalculation garbles(String calls, int beyond) {
    return new Miscalculation(
        calls + " wrong beyond " + beyond + " octets",
        (call, arguments, real) -> {
          Object answer = real.get();
          if (call.matches(calls) && answer instanceof byte[] octets) {
            boolean wrong = !(arguments[3] instanceof Span in) || in.length() > beyond;
            octets[octets.length - 1] ^= (byte) (wrong ? 1 : 0);
          } else if (call.matches(calls) && (int) answer > beyond) {
            Span out = (Span) arguments[4];
            out.array()[out.offset() + (int) answer - 1] ^= 1;
          }
          return answer;
        });
  }

  /** Has these calls make a key with one attribute changed. */
  static Miscalculation overrules(String calls, long attribute, boolean value) {
    return new Miscalculation(
        calls + " overrules its template",
        (call, arguments, real) -> {
          if (call.matches(calls)) {
            int last = arguments.length - 1;
            arguments[last] = ((Template) arguments[last]).with(attribute, value);
          }
          return real.get();
        });
  }

  /** Opens an altered wrap as if it were the one that it made last. */
  static Miscalculation wrapNotChecked() {
    AtomicReference<byte[]> last = new AtomicReference<>();
    return new Miscalculation(
        "wrap not checked",
        (call, arguments, real) -> {
          if (call.equals("unwrapKey")) {
            arguments[3] = last.get();
          }
          Object answer = real.get();
          if (call.equals("wrapKey")) {
            last.set(((byte[]) answer).clone());
          }
          return answer;
        });
  }

  private static byte[] cleared(byte[] octets, int at) {
    byte[] changed = octets.clone();
    changed[Math.floorMod(at, changed.length)] = 0;
    return changed;
  }

  @Override
  public String toString() {
    return name;
  }
}
