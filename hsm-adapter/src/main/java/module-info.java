/** PKCS#11 for sdls-hsm. Only its exception is public API. */
@SuppressWarnings({"module", "requires-automatic"})
module org.sdlshsm.hsm {
  requires ipkcs11wrapper;
  requires jffi;
  requires org.slf4j;
  requires static transitive org.jspecify;

  exports org.sdlshsm.hsm;
  exports org.sdlshsm.hsm.jni to
      org.sdlshsm;
  exports org.sdlshsm.hsm.token to
      org.sdlshsm,
      org.sdlshsm.atn,
      org.sdlshsm.cli,
      org.sdlshsm.keyloader,
      org.sdlshsm.operator,
      org.sdlshsm.scps;
}
