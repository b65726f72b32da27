package org.sdlshsm.yamcs;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonParser;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import org.sdlshsm.testing.Program;

/** Yamcs as its own launcher runs it: {@code lib/*}, then {@code lib/ext/*}. */
final class YamcsProcess implements AutoCloseable {
  private final HttpClient http =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
  private final Path log;
  private final int port;
  private final Process process;

  /** Lays out Yamcs's jars and, for the loopback links, the classes of that one test package. */
  static void install(Path home) throws IOException {
    Files.createDirectories(home.resolve("lib/ext"));
    Files.createDirectories(home.resolve("etc"));
    for (Path jar : PluginJar.yamcsJars()) {
      Files.createSymbolicLink(home.resolve("lib").resolve(jar.getFileName()), jar);
    }
    String loopback = "org/sdlshsm/yamcs/loopback";
    Path link = home.resolve("classes").resolve(loopback);
    Files.createDirectories(link.getParent());
    Files.createSymbolicLink(link, PluginJar.FILE.resolveSibling("test-classes").resolve(loopback));
  }

  YamcsProcess(Path home) throws Exception {
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = free.getLocalPort();
    }
    Files.writeString(
        home.resolve("etc/yamcs.yaml"),
        """
        {serverId: test, secretKey: test, instances: [mission],
         services: [{class: org.yamcs.http.HttpServer, args: {address: 127.0.0.1, port: %d}}]}
        """
            .formatted(port));
    log = home.resolve("yamcs.log");
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    process =
        Program.external(
                java,
                "-XX:TieredStopAtLevel=1",
                "-cp",
                "lib/*:lib/ext/*:classes",
                "org.yamcs.YamcsServer")
            .in(home)
            .builder("--no-color")
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start();
    try {
      Patience.until("Yamcs to start", () -> !process.isAlive() || log().contains("Yamcs started"));
      assertThat(process.isAlive()).as(log()).isTrue();
      Patience.until(
          "the instance", () -> field("/api/instances/mission", "state").equals("RUNNING"));
    } catch (Exception | AssertionError e) {
      process.destroyForcibly();
      throw e;
    }
  }

  String log() throws IOException {
    return Files.readString(log);
  }

  HttpResponse<String> request(String method, String path, byte[] body) throws Exception {
    return http.send(
        HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + path))
            .method(method, HttpRequest.BodyPublishers.ofByteArray(body))
            .header(
                "Content-Type",
                path.endsWith("/key") ? "application/octet-stream" : "application/json")
            .timeout(Patience.LIMIT)
            .build(),
        HttpResponse.BodyHandlers.ofString());
  }

  String field(String path, String name) throws Exception {
    HttpResponse<String> response = request("GET", path, new byte[0]);
    assertThat(response.statusCode()).as(response.body()).isEqualTo(200);
    return JsonParser.parseString(response.body()).getAsJsonObject().get(name).getAsString();
  }

  void kill() {
    process.destroyForcibly().onExit().join();
  }

  @Override
  public void close() {
    process.destroy();
    process
        .onExit()
        .completeOnTimeout(process, Patience.LIMIT.toSeconds(), TimeUnit.SECONDS)
        .join();
    kill();
  }
}
