package org.sdlshsm.hsm.token;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TokenUriTest {
  @Test
  void decodesValuesAndTakesOptionsOnEitherSideOfTheQuestionMark() {
    TokenUri uri =
        TokenUri.parse("pkcs11:module-path=lib/a+b.so;token=NSS%20DB?pin-source=file:p%26q");
    assertThat(uri.module(Path.of("/etc"))).isEqualTo(Path.of("/etc/lib/a+b.so"));
    assertThat(uri.pinSource()).contains("file:p&q");
    assertThat(uri).hasToString("pkcs11:token=NSS DB");
  }

  @ParameterizedTest
  @CsvSource({
    "token=a, must start with pkcs11:",
    "pkcs11:token=a, names no module",
    "pkcs11:token=a;token=b?module-name=x, has token twice",
    "pkcs11:token=a%2?module-name=x, broken escape in token",
    "pkcs11:object=a?module-name=x, attribute 'object'",
    "pkcs11:?module-name=x&pin-value=hunter2, use pin-source",
    "pkcs11:?module-name=x&pin-value:hunter2==, use pin-source",
    "pkcs11:?module-name=x&pin hunter2==, has an attribute",
    "pkcs11:?module-name=x&hunter2, no '='"
  })
  void namesTheFaultWithoutRepeatingAValue(String uri, String fault) {
    assertThatThrownBy(() -> TokenUri.parse(uri))
        .hasMessageContaining(fault)
        .message()
        .doesNotContain("hunter2");
  }
}
