# shellcheck shell=bash
# Runs a command of the checkout's build.

# shellcheck disable=SC2034  # build.sh reads it
readonly PROGRAMS=(keyloader sdls)
# A plain TC frame for the uplink that `keyloader init` writes.
readonly SAMPLE_FRAME=202a000900c001024a16

module_of() {
  case $1 in
    keyloader) echo keyloader-cli ;;
    sdls) echo sdls-station ;;
  esac
}

# launch PROGRAM ARGUMENT...: replaces this shell, so that every signal reaches Java itself.
launch() {
  local program=$1 archive inode stream terminals=''
  shift
  find_java
  ensure_built || exit 3

  # Each Java needs an archive of its own, and an upgrade gives it a new inode.
  # shellcheck disable=SC2012
  read -r inode _ <<<"$(ls -iL "$JAVA")"
  archive=$BUILD/$program-$inode.jsa
  if [[ ! -e $archive && -w $BUILD ]]; then
    exclusively archive_classes "$program" "$archive" 2>/dev/null || true
  fi

  # Java cannot tell which of its streams are terminals.
  for stream in 0 1 2; do
    [[ ! -t $stream ]] || terminals+=$stream
  done
  local options=("-Dsdlshsm.terminals=$terminals") extra
  [[ ! -s $archive ]] || options+=("-XX:SharedArchiveFile=$archive")
  if [[ ${SDLS_JAVA_OPTS:-} ]]; then
    read -ra extra <<<"$SDLS_JAVA_OPTS"
    options+=("${extra[@]}")
  fi
  java_command "$program" "${options[@]}"
  ulimit -c 0
  exec "${COMMAND[@]}" "$@"
}

find_java() {
  if [[ -x ${JAVA_HOME:-}/bin/java ]] && is_new_enough "${JAVA_HOME:-}" || find_jdk; then
    JAVA=$JAVA_HOME/bin/java
  else
    JAVA=$(command -v java) || die "Java 17 or later is needed; $ROOT/scripts/demo installs it"
  fi
}

# java_command PROGRAM JAVA_OPTION...: sets the array COMMAND.
java_command() {
  local program=$1 main jars
  shift
  COMMAND=(
    "$JAVA" -XX:+UseSerialGC -XX:-UsePerfData
    # Standard output carries data, and a stale archive is not worth a word.
    -XX:+DisplayVMOutputToStderr -Xlog:disable -Xshare:auto
    # Memory may hold a PIN, or a key on its way into the token.
    -XX:-HeapDumpOnOutOfMemoryError -XX:-CreateCoredumpOnCrash -XX:+DisableAttachMechanism
    # Later Javas warn of native calls without these; Java 17 does not know the last.
    --enable-native-access=ALL-UNNAMED
    -XX:+IgnoreUnrecognizedVMOptions --sun-misc-unsafe-memory-access=allow
  )
  case $program in
    keyloader)
      main=org.sdlshsm.keyloader.Keyloader
      COMMAND+=(-XX:TieredStopAtLevel=1)
      ;;
    sdls) main=org.sdlshsm.operator.Sdls ;;
  esac
  printf -v jars '%s:' "$BUILD/$program"/*.jar
  COMMAND+=("$@" -cp "${jars%:}" "$main")
}

# Saves the classes that a typical run loads, to shorten later starts. That run uses a throwaway
# station, never the user's. Where it cannot be made, as without SoftHSM2, fewer classes are saved;
# an empty archive marks a Java that saves none.
archive_classes() {
  local program=$1 archive=$2
  [[ ! -e $archive ]] || return 0
  unset SDLS_CONFIG SDLS_PIN
  ulimit -c 0
  java_command keyloader
  "${COMMAND[@]}" init --generate-pin
  if [[ $program == sdls ]]; then
    "${COMMAND[@]}" generate 128 --activate
    java_command sdls -XX:ArchiveClassesAtExit=classes.jsa
    "${COMMAND[@]}" apply --link uplink --format hex <<<"$SAMPLE_FRAME"
  else
    java_command keyloader -XX:ArchiveClassesAtExit=classes.jsa
    "${COMMAND[@]}" generate 128 --activate
  fi
  [[ -e classes.jsa ]] || : >classes.jsa
  mv -f classes.jsa "$archive"
}
