/** CCSDS Space Data Link Security with keys in a PKCS#11 token. */
@SuppressWarnings({"module", "requires-automatic"})
module org.sdlshsm {
  requires transitive org.sdlshsm.hsm;
  requires java.sql;
  requires org.postgresql.jdbc;
  requires org.slf4j;
  requires org.xerial.sqlitejdbc;
  requires org.yaml.snakeyaml;

  exports org.sdlshsm;
  exports org.sdlshsm.api;

  // For this project's own commands and plug-in. Not API: any of it may change.
  exports org.sdlshsm.audit to
      org.sdlshsm.atn,
      org.sdlshsm.keyloader,
      org.sdlshsm.operator,
      org.sdlshsm.scps;
  exports org.sdlshsm.config to
      org.sdlshsm.atn,
      org.sdlshsm.cli,
      org.sdlshsm.keyloader,
      org.sdlshsm.operator,
      org.sdlshsm.scps,
      org.sdlshsm.yamcs;
  exports org.sdlshsm.custody to
      org.sdlshsm.keyloader,
      org.sdlshsm.operator,
      org.sdlshsm.scps;
  exports org.sdlshsm.engine to
      org.sdlshsm.cli,
      org.sdlshsm.keyloader,
      org.sdlshsm.operator,
      org.sdlshsm.scps,
      org.sdlshsm.yamcs;
  exports org.sdlshsm.ep to
      org.sdlshsm.keyloader,
      org.sdlshsm.operator;
  exports org.sdlshsm.ep.otar to
      org.sdlshsm.keyloader,
      org.sdlshsm.operator;
  exports org.sdlshsm.ep.pdu to
      org.sdlshsm.keyloader,
      org.sdlshsm.operator;
  exports org.sdlshsm.ep.rotation to
      org.sdlshsm.operator;
  exports org.sdlshsm.ep.transport to
      org.sdlshsm.operator;
  exports org.sdlshsm.frame to
      org.sdlshsm.atn,
      org.sdlshsm.cli,
      org.sdlshsm.keyloader,
      org.sdlshsm.operator,
      org.sdlshsm.scps,
      org.sdlshsm.yamcs;
  exports org.sdlshsm.keys to
      org.sdlshsm.atn,
      org.sdlshsm.cli,
      org.sdlshsm.keyloader,
      org.sdlshsm.operator,
      org.sdlshsm.scps,
      org.sdlshsm.yamcs;
  exports org.sdlshsm.refusal to
      org.sdlshsm.atn,
      org.sdlshsm.cli,
      org.sdlshsm.keyloader,
      org.sdlshsm.operator,
      org.sdlshsm.yamcs;
  exports org.sdlshsm.sa to
      org.sdlshsm.cli,
      org.sdlshsm.keyloader,
      org.sdlshsm.operator,
      org.sdlshsm.yamcs;
  exports org.sdlshsm.site to
      org.sdlshsm.atn,
      org.sdlshsm.cli,
      org.sdlshsm.keyloader,
      org.sdlshsm.operator,
      org.sdlshsm.scps,
      org.sdlshsm.yamcs;
  exports org.sdlshsm.store to
      org.sdlshsm.atn,
      org.sdlshsm.cli,
      org.sdlshsm.keyloader,
      org.sdlshsm.operator,
      org.sdlshsm.scps,
      org.sdlshsm.yamcs;
}
