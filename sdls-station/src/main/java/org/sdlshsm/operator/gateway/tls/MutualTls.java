package org.sdlshsm.operator.gateway.tls;

import java.io.IOException;
import java.net.Socket;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLPeerUnverifiedException;
import javax.net.ssl.SSLSocket;
import org.sdlshsm.config.Endpoint;
import org.sdlshsm.operator.gateway.net.Transport;

/** TLS 1.3 in which both ends show a certificate. No frame is read or written before that. */
record MutualTls(Endpoint endpoint, Endpoint.Trust trust, Identity identity) implements Transport {
  static final String PROTOCOL = "TLSv1.3";

  private static final long HANDSHAKE_SECONDS = 10;

  /** RFC 5280 4.2.1.6: the tags of dNSName and iPAddress. */
  private static final Set<Integer> HOST_NAMES = Set.of(2, 7);

  @Override
  public Connection open(Socket socket) throws IOException {
    // A limit on each read would let a stranger hold a place for ever, an octet at a time.
    AtomicBoolean pending = new AtomicBoolean(true);
    CompletableFuture.delayedExecutor(HANDSHAKE_SECONDS, TimeUnit.SECONDS)
        .execute(() -> abortIf(pending, socket));
    try {
      SSLSocket tls = layer(socket);
      tls.startHandshake();
      X509Certificate peer = (X509Certificate) tls.getSession().getPeerCertificates()[0];
      requireAllowed(peer);
      String address = socket.getInetAddress().getHostAddress();
      return new Connection(socket, tls, "'" + peer.getSubjectX500Principal() + "' at " + address);
    } catch (RuntimeException e) {
      // The token is away, or a file has been spoilt since the start.
      throw new SSLException(String.valueOf(e.getMessage()), e);
    } finally {
      pending.set(false);
    }
  }

  private SSLSocket layer(Socket socket) throws IOException {
    String host = endpoint.host().replaceAll("[\\[\\]]", "");
    SSLSocket tls =
        (SSLSocket)
            identity
                .context(trust)
                .getSocketFactory()
                .createSocket(socket, host, socket.getPort(), true);
    tls.setUseClientMode(!endpoint.listens());
    SSLParameters parameters = tls.getSSLParameters();
    parameters.setProtocols(new String[] {PROTOCOL});
    if (endpoint.listens()) {
      parameters.setNeedClientAuth(true);
    } else if (trust.peers().isEmpty()) {
      parameters.setEndpointIdentificationAlgorithm("HTTPS");
    }
    tls.setSSLParameters(parameters);
    return tls;
  }

  private void requireAllowed(X509Certificate peer) throws IOException {
    try {
      // Java takes a certificate that is itself in the trust file whatever its dates.
      peer.checkValidity();
      List<String> names =
          Stream.ofNullable(peer.getSubjectAlternativeNames())
              .flatMap(Collection::stream)
              .filter(name -> HOST_NAMES.contains(name.get(0)))
              .map(name -> String.valueOf(name.get(1)))
              .toList();
      if (!trust.peers().isEmpty()
          && names.stream()
              .noneMatch(name -> trust.peers().stream().anyMatch(name::equalsIgnoreCase))) {
        throw new SSLPeerUnverifiedException(
            "its certificate is for " + names + ", and peers allows " + trust.peers());
      }
    } catch (CertificateException e) {
      throw new SSLPeerUnverifiedException("its certificate is not valid: " + e.getMessage());
    }
  }

  private static void abortIf(AtomicBoolean pending, Socket socket) {
    try {
      if (pending.get()) {
        socket.close();
      }
    } catch (IOException e) {
      // It was closed already.
    }
  }
}
