package org.sdlshsm.keyloader.split;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.testing.Octets;

class ShamirTest {
  private static final Shape SHAPE = new Shape(KeyType.AES, 16);

  /** FIPS 197 4.2, a bit at a time. */
  private static int times(int a, int b) {
    int product = 0;
    for (int bit = 7; bit >= 0; bit--) {
      product = (product << 1) ^ ((product >> 7) * 0x11b) ^ (((b >> bit) & 1) * a);
    }
    return product;
  }

  @Test
  void sharesLieOnThePolynomialAndEverySufficientSetGivesTheKey() {
    Random random = new Random(1);
    for (int threshold = 2; threshold <= 9; threshold++) {
      List<byte[]> coefficients = new ArrayList<>();
      List<Share> shares =
          Shamir.deal(
              SHAPE,
              threshold,
              9,
              length -> {
                coefficients.add(Octets.random(random, length));
                return coefficients.get(coefficients.size() - 1).clone();
              });
      assertThat(coefficients).hasSize(threshold);
      for (Share share : shares) {
        byte[] expected = new byte[16];
        for (int power = threshold - 1; power >= 0; power--) {
          for (int i = 0; i < 16; i++) {
            expected[i] =
                (byte) (times(expected[i] & 0xff, share.index()) ^ coefficients.get(power)[i]);
          }
        }
        assertThat(share.value()).isEqualTo(expected);
      }
      for (int set = 0; set < 1 << 9; set++) {
        if (Integer.bitCount(set) >= threshold) {
          List<Share> chosen =
              new ArrayList<>(
                  BitSet.valueOf(new long[] {set}).stream().mapToObj(shares::get).toList());
          Collections.shuffle(chosen, random);
          assertThat(Shamir.combine(chosen)).isEqualTo(coefficients.get(0));
        }
      }
    }
  }

  @Test
  void theWrittenFormIsFixedAndShowsEveryWrongDigit() throws Exception {
    byte[] value = Octets.hex("000102030405060708090a0b0c0d0e0f");
    byte[] body = Octets.join(Octets.hex("1352 be7e"), value);
    byte[] written = new Share(3, 5, 2, "be7e", value).encode();

    assertThat(written).isEqualTo(sealed(body));
    assertThat(Share.decode(written))
        .usingRecursiveComparison()
        .isEqualTo(new Share(3, 5, 2, "be7e", value));
    for (int digit = 0; digit < 2 * written.length; digit++) {
      byte[] slipped = written.clone();
      slipped[digit / 2] ^= (byte) (digit % 2 == 0 ? 0x30 : 0x08);
      assertThatThrownBy(() -> Share.decode(slipped)).hasMessageContaining("checksum");
    }
    body[0] = 0x23;
    assertThatThrownBy(() -> Share.decode(sealed(body))).hasMessageContaining("newer format");
  }

  private static byte[] sealed(byte[] body) throws NoSuchAlgorithmException {
    return Octets.join(body, Arrays.copyOf(MessageDigest.getInstance("SHA-256").digest(body), 4));
  }
}
