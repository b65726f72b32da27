/** The operators' command. It exports nothing. */
module org.sdlshsm.operator {
  requires me.tongfei.progressbar;
  requires org.sdlshsm.cli;

  opens org.sdlshsm.operator to
      info.picocli;
  opens org.sdlshsm.operator.bench to
      info.picocli;
  opens org.sdlshsm.operator.ep to
      info.picocli;
  opens org.sdlshsm.operator.files to
      info.picocli;
  opens org.sdlshsm.operator.sa to
      info.picocli;
}
