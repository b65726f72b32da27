package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_TEMPLATE_INCONSISTENT;

import java.util.Arrays;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.site.Site;

/** Promise 9 for frames: a token that computes wrongly secures none, and delivers none. */
class WrongTokenTest extends StationCase {
  private static final String CTR = Wire.GCM.replace("aes-gcm", "aes-ctr");

  private final AtomicBoolean wrong = new AtomicBoolean(true);

  /** As openCryptoki 3.27 does, which keeps only the bits that count. */
  private Object ignoresCounterBlock(String call, Object[] arguments, Supplier<Object> real) {
    if (wrong.get() && call.equals("encrypt") && arguments[1] instanceof Mechanism.Ctr ctr) {
      byte[] block = ctr.block().clone();
      Arrays.fill(block, 0, 12, (byte) 0);
      arguments[1] = new Mechanism.Ctr(block);
    }
    return faults.around(call, arguments, real);
  }

  @Test
  void oneKeystreamForEveryFrameIsRefusedBeforeACounterIsReserved() {
    links(Wire.sends("up", CTR));
    try (Site site = Site.open(bench.config(this::ignoresCounterBlock))) {
      assertThatThrownBy(() -> run(site, "up", Wire.plains(2)))
          .isInstanceOf(TokenException.class)
          .hasMessageContainingAll(
              "known-answer test of AES-CTR", "another algorithm and a new key");
      assertThat(site.associations()).noneMatch(SecurityAssociation::wasUsed);
    }
    assertThat(once("up", Wire.plain(1)).frame()).isEqualTo(Wire.ctr(Wire.KEY, 1, 12));
  }

  @Test
  void receiverDeliversNoWrongPlaintext() {
    links(Wire.receives("down", CTR));
    byte[] frame = Wire.ctr(Wire.KEY, 1, 12);
    try (Site site = Site.open(bench.config(this::ignoresCounterBlock))) {
      assertThatThrownBy(() -> run(site, "down", frame)).hasMessageContaining("AES-CTR");
    }
    assertThat(once("down", frame).frame()).isEqualTo(Wire.plain(1));
  }

  @Test
  void tokenThatComesBackWrongIsRefusedAndCostsNoCounter() {
    links(Wire.sends("up", CTR));
    wrong.set(false);
    try (Site site = Site.open(bench.config(this::ignoresCounterBlock))) {
      assertThat(counter(run(site, "up", Wire.plain(1)))).isOne();
      comeBack(site, true);
      for (int attempt = 0; attempt < 10; attempt++) {
        assertThatThrownBy(() -> run(site, "up", Wire.plain(2))).hasMessageContaining("AES-CTR");
      }
      comeBack(site, false);
      assertThat(run(site, "up", Wire.plain(2)).frame()).isEqualTo(Wire.ctr(Wire.KEY, 2, 12));
    }
  }

  private void comeBack(Site site, boolean wrongly) {
    faults.refuse("random");
    assertThatThrownBy(() -> site.token().random(1)).isInstanceOf(TokenException.class);
    faults.mend();
    wrong.set(wrongly);
  }

  @Test
  void stationWhoseTokenNowRefusesClearKeysSendsAsBefore() {
    links(Wire.sends("up", Wire.GCM));
    faults.answerWith(CKR_TEMPLATE_INCONSISTENT);
    faults.refuse("createObject");
    assertThat(once("up", Wire.plain(1)).frame()).isEqualTo(Wire.gcm(1));
    faults.refuse((call, arguments) -> call.matches("createObject|generateKeyPair"));
    assertThat(once("up", Wire.plain(2)).frame()).isEqualTo(Wire.gcm(2));
  }
}
