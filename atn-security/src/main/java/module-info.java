/** ATN upper-layer security and its command. It exports nothing. */
module org.sdlshsm.atn {
  requires java.sql;
  requires org.bouncycastle.pkix;
  requires org.bouncycastle.provider;
  requires org.sdlshsm.cli;
  requires org.slf4j;

  opens org.sdlshsm.atn to
      info.picocli;
}
