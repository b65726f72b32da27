/** The SCPS Security Protocol, CCSDS 713.5, and its command. It exports nothing. */
module org.sdlshsm.scps {
  requires java.sql;
  requires org.sdlshsm.cli;
  requires org.slf4j;

  opens org.sdlshsm.scps to
      info.picocli;
}
