/** The key custodians' command. It exports nothing. */
module org.sdlshsm.keyloader {
  requires de.siegmar.fastcsv;
  requires org.bouncycastle.provider;
  requires org.sdlshsm.cli;
  requires org.slf4j;

  opens org.sdlshsm.keyloader.ceremony to
      info.picocli;
  opens org.sdlshsm.keyloader to
      info.picocli;
  opens org.sdlshsm.keyloader.audit to
      info.picocli;
  opens org.sdlshsm.keyloader.backup to
      info.picocli;
  opens org.sdlshsm.keyloader.doctor to
      info.picocli;
  opens org.sdlshsm.keyloader.tls to
      info.picocli;
}
