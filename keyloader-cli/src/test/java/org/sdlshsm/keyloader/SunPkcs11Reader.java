package org.sdlshsm.keyloader;

import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.Key;
import java.security.KeyPairGenerator;
import java.security.KeyStore;
import java.security.Provider;
import java.security.Security;
import java.util.Collections;
import javax.crypto.Cipher;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.TestTokens;

/** Tries to read and to wrap each key of a test token through the JDK's own PKCS#11 provider. */
final class SunPkcs11Reader {
  private SunPkcs11Reader() {}

  public static void main(String[] module) throws GeneralSecurityException, IOException {
    Provider provider =
        Security.getProvider("SunPKCS11")
            .configure("--name=test\nlibrary=" + module[0] + "\nslotListIndex=0");
    KeyStore token = KeyStore.getInstance("PKCS11", provider);
    token.load(null, TestTokens.PIN.toCharArray());
    KeyPairGenerator rsa = KeyPairGenerator.getInstance("RSA", provider);
    rsa.initialize(2048);
    Key wrappingKey = rsa.generateKeyPair().getPublic();
    for (String label : Collections.list(token.aliases())) {
      Key key = token.getKey(label, null);
      String value = key.getEncoded() == null ? "unreadable" : Octets.hex(key.getEncoded());
      System.out.println(label + ": " + value + ", " + wrap(provider, wrappingKey, key));
    }
  }

  private static String wrap(Provider provider, Key wrappingKey, Key key)
      throws GeneralSecurityException {
    Cipher cipher = Cipher.getInstance("RSA/ECB/PKCS1Padding", provider);
    cipher.init(Cipher.WRAP_MODE, wrappingKey);
    try {
      cipher.wrap(key);
      return "wrapped";
    } catch (GeneralSecurityException e) {
      return e.getCause().getMessage();
    }
  }
}
