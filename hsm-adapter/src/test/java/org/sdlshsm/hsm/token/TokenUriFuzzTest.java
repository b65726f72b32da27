package org.sdlshsm.hsm.token;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Locale;
import java.util.stream.Stream;
import org.sdlshsm.testing.FuzzCase;

/** A URI is read or refused, and a refusal never repeats a PIN. */
class TokenUriFuzzTest extends FuzzCase {
  private static final String PIN = "hunter2-5150";

  @Override
  protected Stream<byte[]> seeds() {
    return Stream.of(
            "pkcs11:token=ground?module-name=softhsm2&pin-source=file:pin.txt",
            "PKCS11:token=My%20HSM;serial=01;slot-id=3;library-version=2?module-path=lib/a+b.so",
            "pkcs11:model=x;manufacturer=%c3%a9;module-path=/a.so; slot-description=",
            "pkcs11:token" + PIN.toUpperCase(Locale.ROOT) + "=.?module-path=a.so",
            "pkcs11:token=100%?module-path=a.so")
        .map(FuzzCase::utf8);
  }

  @Override
  protected boolean takes(byte[] input) {
    String text = text(input);
    if (!text.contains(PIN)) {
      assertThatThrownBy(() -> TokenUri.parse(text + "&pin-value=" + PIN))
          .isExactlyInstanceOf(IllegalArgumentException.class)
          .hasMessageNotContaining(PIN);
    }
    try {
      TokenUri uri = TokenUri.parse(text);
      assertThat(uri + uri.pinSource().orElse("")).startsWith("pkcs11:").doesNotContain("\0");
      return true;
    } catch (IllegalArgumentException e) {
      assertThat(e).as("a complaint of ours").hasMessageMatching("(?s)(must|names|has|holds) .*");
      return false;
    }
  }
}
