package org.sdlshsm.operator.gateway.watch;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import com.sun.net.httpserver.Headers;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.regex.Pattern;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Text;
import org.sdlshsm.config.Endpoint;
import org.sdlshsm.config.GatewaySettings;
import org.sdlshsm.engine.Daemons;
import org.sdlshsm.operator.gateway.GatewayView;
import org.sdlshsm.operator.gateway.net.Lifetime;
import org.sdlshsm.site.Site;

/** Serves the page, the metrics and the health checks. The store is read only when asked. */
public final class Watch implements AutoCloseable {
  private static final String TEXT = "text/plain; charset=utf-8";
  private static final int THREADS = 4;

  /** A name that a stranger's DNS could point here would let a web page read us. */
  private static final Pattern OWN_HOST =
      Pattern.compile("(?i)(localhost|[\\d.]+|\\[[\\p{XDigit}:.]+])(:\\d+)?");

  private final Site site;
  private final GatewayView gateway;
  private final Inspection inspection;
  private final HttpServer server;
  private final Endpoint address;
  private final History history = new History();
  private final CallTimes times = new CallTimes();
  private final Lifetime sampling = new Lifetime();
  private final ExecutorService threads =
      Executors.newFixedThreadPool(THREADS, Daemons.named("sdls-watch"));

  private record Response(int status, String type, byte[] body) {
    static Response text(int status, String text) {
      return new Response(status, TEXT, (text + "\n").getBytes(UTF_8));
    }
  }

  private Watch(Site site, GatewayView gateway, HttpServer server, Endpoint address) {
    this.site = site;
    this.gateway = gateway;
    this.inspection = new Inspection(site, gateway);
    this.server = server;
    this.address = address.withPort(server.getAddress().getPort());
  }

  public static Watch start(Site site, GatewayView gateway, GatewaySettings.Watch settings) {
    // The JDK's server has no limits of its own on a client that goes silent.
    System.getProperties().putIfAbsent("sun.net.httpserver.maxReqTime", "5");
    System.getProperties().putIfAbsent("sun.net.httpserver.maxRspTime", "30");
    System.getProperties().putIfAbsent("jdk.httpserver.maxConnections", "64");
    Watch watch = new Watch(site, gateway, bind(settings), settings.address());
    watch.server.createContext("/", watch::serve);
    watch.server.setExecutor(watch.threads);
    watch.server.start();
    watch.sampling.start("sdls-history", watch::sample);
    site.timeTokenCalls(watch.times::add);
    return watch;
  }

  private static HttpServer bind(GatewaySettings.Watch settings) {
    Endpoint address = settings.address();
    try {
      return HttpServer.create(address.resolve(), 0);
    } catch (IOException e) {
      if (!settings.chosen() && address.port() != 0) {
        // A second gateway on one machine must start without any setting.
        return bind(new GatewaySettings.Watch(address.withPort(0), false));
      }
      throw CommandException.wrongInput(
          "%s: gateway.watch cannot listen on %s:%d (%s); choose another address, or off"
              .formatted(
                  address.place(), address.host(), address.port(), CommandException.reason(e)));
    }
  }

  public String url() {
    return "http://" + address.host() + ":" + address.port() + "/";
  }

  private void sample() {
    while (sampling.pause(History.STEP)) {
      history.step(History.Count.of(gateway.links()));
    }
  }

  private void serve(HttpExchange exchange) throws IOException {
    try (exchange) {
      Response response = answer(exchange);
      Headers headers = exchange.getResponseHeaders();
      headers.set("Content-Type", response.type());
      headers.set(
          "Content-Security-Policy",
          "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'");
      headers.set("X-Content-Type-Options", "nosniff");
      headers.set("Cache-Control", "no-store");
      headers.set("Allow", "GET, HEAD");
      if (exchange.getRequestMethod().equals("HEAD")) {
        exchange.sendResponseHeaders(response.status(), -1);
      } else {
        exchange.sendResponseHeaders(response.status(), response.body().length);
        exchange.getResponseBody().write(response.body());
      }
    }
  }

  private Response answer(HttpExchange request) throws IOException {
    if (!List.of("GET", "HEAD").contains(request.getRequestMethod())) {
      return Response.text(405, "nothing can be changed here; use GET");
    }
    String host = request.getRequestHeaders().getFirst("Host");
    if (address.isLoopback() && host != null && !OWN_HOST.matcher(host).matches()) {
      return Response.text(421, "ask for this gateway as localhost, or by its address");
    }
    return switch (String.valueOf(request.getRequestURI().getPath())) {
      case "/" -> page();
      case "/metrics" ->
          new Response(200, Metrics.CONTENT_TYPE, Metrics.of(inspection.take(true), times));
      case "/healthz" -> health(inspection.take(false).problems());
      case "/livez" -> health(inspection.take(false).faults());
      default -> Response.text(404, "there are only /, /metrics, /healthz and /livez");
    };
  }

  private Response page() {
    String page = Page.of(site.token().info().label(), inspection.take(true), history.steps());
    return new Response(200, "text/html; charset=utf-8", page.getBytes(UTF_8));
  }

  private static Response health(List<String> problems) {
    return problems.isEmpty()
        ? Response.text(200, "ok")
        : Response.text(503, problems.stream().map(Text::harmless).collect(joining("\n")));
  }

  @Override
  public void close() {
    sampling.close();
    server.stop(0);
    threads.shutdown();
  }
}
