/** The Yamcs plug-in. Its classes are named in Yamcs's configuration, not called. */
@SuppressWarnings("requires-automatic")
module org.sdlshsm.yamcs {
  requires org.sdlshsm;
  requires org.slf4j;
  requires org.yamcs.core;
}
