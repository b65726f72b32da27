package org.sdlshsm.hsm.token;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyStore;
import java.security.KeyStoreException;
import java.security.NoSuchProviderException;
import java.security.PrivateKey;
import java.security.Provider;
import java.security.Security;
import java.security.Signature;
import java.security.SignatureException;
import java.util.concurrent.atomic.AtomicLong;

/**
 * A key as SunPKCS11 sees it. That provider shares this process's module and login, so it is given
 * no PIN, and it is never told to log out.
 */
final class JcaView implements AutoCloseable {
  private static final AtomicLong SERIAL = new AtomicLong();

  private final Connection connection;
  private final Provider provider;
  private final KeyPair pair;

  private JcaView(Connection connection, Provider provider, KeyPair pair) {
    this.connection = connection;
    this.provider = provider;
    this.pair = pair;
  }

  static JcaView open(Connection connection, String label)
      throws GeneralSecurityException, IOException {
    Provider template = Security.getProvider("SunPKCS11");
    if (template == null) {
      throw new NoSuchProviderException("this Java lacks the module jdk.crypto.cryptoki");
    }
    Provider provider =
        template.configure(
            String.join(
                "\n",
                "--name = sdls" + SERIAL.incrementAndGet(),
                "library = \"" + connection.settings.module().toRealPath() + "\"",
                "slot = " + connection.slot.slot(),
                // With nothing else on offer, no other part of Java strays into the token.
                "enabledMechanisms = { CKM_ECDSA KeyStore }"));
    KeyStore store = KeyStore.getInstance("PKCS11", provider);
    store.load(null, null);
    if (!(store.getKey(label, null) instanceof PrivateKey key)) {
      throw new KeyStoreException("its placeholder certificate is missing");
    }
    KeyPair pair = new KeyPair(store.getCertificate(label).getPublicKey(), key);
    requireMatch(pair, provider);
    // TLS asks for a signature by algorithm, and so finds only the providers on the list.
    Security.addProvider(provider);
    return new JcaView(connection, provider, pair);
  }

  /** A certificate object can be swapped without the PIN. */
  private static void requireMatch(KeyPair pair, Provider provider)
      throws GeneralSecurityException {
    byte[] sample = "sdls-hsm key check".getBytes(UTF_8);
    Signature signer = Signature.getInstance(TlsKey.SIGNATURE, provider);
    signer.initSign(pair.getPrivate());
    signer.update(sample);
    Signature verifier = Signature.getInstance(TlsKey.SIGNATURE);
    verifier.initVerify(pair.getPublic());
    verifier.update(sample);
    if (!verifier.verify(signer.sign())) {
      throw new SignatureException("its placeholder certificate holds another public key");
    }
  }

  boolean isOn(Connection other) {
    return connection.equals(other);
  }

  KeyPair pair() {
    return pair;
  }

  @Override
  public void close() {
    Security.removeProvider(provider.getName());
  }
}
