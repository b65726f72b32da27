/** What the commands share. Nothing here is public API. */
@SuppressWarnings("module")
module org.sdlshsm.cli {
  requires transitive com.google.gson;
  requires transitive info.picocli;
  requires transitive org.sdlshsm;
  requires static transitive org.jspecify;
  requires org.slf4j;

  exports org.sdlshsm.cli to
      org.sdlshsm.atn,
      org.sdlshsm.keyloader,
      org.sdlshsm.operator,
      org.sdlshsm.scps;
  exports org.sdlshsm.cli.input to
      org.sdlshsm.operator,
      org.sdlshsm.scps;

  opens org.sdlshsm.cli to
      info.picocli;
}
