/** The operators' command. Nothing here is public API. */
@SuppressWarnings({"module", "requires-automatic"})
module org.sdlshsm.operator {
  requires io.prometheus.metrics.model;
  requires io.prometheus.writer.text;
  requires jdk.httpserver;
  requires jdk.net;
  requires me.tongfei.progressbar;
  requires org.sdlshsm.cli;
  requires org.slf4j;

  opens org.sdlshsm.operator to
      info.picocli;
  opens org.sdlshsm.operator.bench to
      info.picocli;
  opens org.sdlshsm.operator.ep to
      info.picocli;
  opens org.sdlshsm.operator.files to
      info.picocli;
  opens org.sdlshsm.operator.gateway to
      info.picocli;
  opens org.sdlshsm.operator.gateway.ep to
      info.picocli;
  opens org.sdlshsm.operator.sa to
      info.picocli;
}
