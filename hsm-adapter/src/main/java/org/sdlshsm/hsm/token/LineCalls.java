package org.sdlshsm.hsm.token;

import java.util.Arrays;
import java.util.function.Supplier;
import java.util.function.ToIntFunction;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Operations;
import org.sdlshsm.hsm.cryptoki.SlotInfo;
import org.sdlshsm.hsm.cryptoki.Span;
import org.sdlshsm.hsm.cryptoki.Template;

/** The module's calls, each made through a {@link Line} and so within the timeout. */
final class LineCalls implements Operations {
  private final Line line;
  private final Driver driver;
  private final Cryptoki module;
  private final int patience;

  LineCalls(Line line, Driver driver) {
    this.line = line;
    this.driver = driver;
    this.module = driver.module;
    this.patience = driver.watchdog.patience;
  }

  @Override
  public int encrypt(long session, Mechanism mechanism, long key, Span in, Span out) {
    if (driver.handsOffFrames()) {
      return handOff("C_Encrypt", out, own -> module.encrypt(session, mechanism, key, in, own));
    }
    line.enter("C_Encrypt", patience);
    try {
      return module.encrypt(session, mechanism, key, in, out);
    } finally {
      line.leave();
    }
  }

  @Override
  public int decrypt(long session, Mechanism mechanism, long key, Span in, Span out) {
    if (driver.handsOffFrames()) {
      return handOff("C_Decrypt", out, own -> module.decrypt(session, mechanism, key, in, own));
    }
    line.enter("C_Decrypt", patience);
    try {
      return module.decrypt(session, mechanism, key, in, out);
    } finally {
      line.leave();
    }
  }

  @Override
  public byte[] sign(long session, Mechanism mechanism, long key, Span in) {
    if (driver.handsOffFrames()) {
      return timed("C_Sign", () -> module.sign(session, mechanism, key, in));
    }
    line.enter("C_Sign", patience);
    try {
      return module.sign(session, mechanism, key, in);
    } finally {
      line.leave();
    }
  }

  /** Under {@code iv-source: token} this too is a frame's call. */
  @Override
  public byte[] random(long session, int length) {
    if (driver.handsOffFrames()) {
      return line.handOff("C_GenerateRandom", patience, () -> module.random(session, length));
    }
    line.enter("C_GenerateRandom", patience);
    try {
      return module.random(session, length);
    } finally {
      line.leave();
    }
  }

  /** The helper has an output of its own, so that a late answer never reaches the caller's. */
  private int handOff(String name, Span out, ToIntFunction<Span> call) {
    byte[] own = new byte[out.length()];
    try {
      int written = timed(name, () -> call.applyAsInt(Span.of(own)));
      System.arraycopy(own, 0, out.array(), out.offset(), Math.min(written, own.length));
      return written;
    } finally {
      // It may hold keys in transit.
      Arrays.fill(own, (byte) 0);
      if (line.isHung()) {
        line.afterCalls(() -> Arrays.fill(own, (byte) 0));
      }
    }
  }

  private <T> T timed(String name, Supplier<T> call) {
    return line.handOff(
        name,
        patience,
        () -> {
          long start = System.nanoTime();
          T answer = call.get();
          driver.sawOperation(System.nanoTime() - start);
          return answer;
        });
  }

  @Override
  public void scrub() {
    module.scrub();
    line.afterCalls(module::scrub);
    line.awaitChores();
  }

  @Override
  public long[] slots() {
    return call("C_GetSlotList", module::slots);
  }

  @Override
  public SlotInfo slotInfo(long slot) {
    return call("C_GetTokenInfo", () -> module.slotInfo(slot));
  }

  @Override
  public long mechanismFlags(long slot, long mechanism) {
    return call("C_GetMechanismInfo", () -> module.mechanismFlags(slot, mechanism));
  }

  @Override
  public long createObject(long session, Template template) {
    return call("C_CreateObject", () -> module.createObject(session, template));
  }

  @Override
  public long copyObject(long session, long object, Template changes) {
    return call("C_CopyObject", () -> module.copyObject(session, object, changes));
  }

  @Override
  public void destroyObject(long session, long object) {
    call(
        "C_DestroyObject",
        () -> {
          module.destroyObject(session, object);
          return object;
        });
  }

  @Override
  public long[] findObjects(long session, Template match) {
    return call("C_FindObjects", () -> module.findObjects(session, match));
  }

  @Override
  public Template attributes(long session, long object, long... types) {
    return call("C_GetAttributeValue", () -> module.attributes(session, object, types));
  }

  @Override
  public long generateKey(long session, Mechanism mechanism, Template template) {
    return call("C_GenerateKey", () -> module.generateKey(session, mechanism, template));
  }

  @Override
  public long[] generateKeyPair(
      long session, Mechanism mechanism, Template publicKey, Template privateKey) {
    return line.call(
        "C_GenerateKeyPair",
        driver.watchdog.longPatience,
        () -> module.generateKeyPair(session, mechanism, publicKey, privateKey));
  }

  @Override
  public byte[] wrapKey(long session, Mechanism mechanism, long wrappingKey, long key) {
    return call("C_WrapKey", () -> module.wrapKey(session, mechanism, wrappingKey, key));
  }

  @Override
  public long unwrapKey(
      long session, Mechanism mechanism, long unwrappingKey, byte[] wrapped, Template template) {
    return call(
        "C_UnwrapKey",
        () -> module.unwrapKey(session, mechanism, unwrappingKey, wrapped, template));
  }

  @Override
  public long deriveKey(long session, Mechanism mechanism, long baseKey, Template template) {
    return call("C_DeriveKey", () -> module.deriveKey(session, mechanism, baseKey, template));
  }

  @Override
  public boolean verify(
      long session, Mechanism mechanism, long key, byte[] data, byte[] signature) {
    return call("C_Verify", () -> module.verify(session, mechanism, key, data, signature));
  }

  @Override
  public byte[] digestKey(long session, Mechanism mechanism, long key, byte[] suffix) {
    return call("C_DigestKey", () -> module.digestKey(session, mechanism, key, suffix));
  }

  private <T> T call(String name, Supplier<T> call) {
    return line.call(name, patience, call);
  }
}
