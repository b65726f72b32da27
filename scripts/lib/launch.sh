# shellcheck shell=bash
# Runs a command, of the checkout's build or of an install.

# shellcheck disable=SC2034  # build.sh reads it
readonly PROGRAMS=(keyloader sdls scps-sp atn-security)
readonly TRAFFIC_COMMANDS='apply|process|inspect|gateway|bench|protect|unprotect|tunnel|listen|send'
# A plain TC frame for the uplink that `keyloader init` writes.
readonly SAMPLE_FRAME=202a000900c001024a16

module_of() {
  case $1 in
    atn-security) echo atn-security ;;
    keyloader) echo keyloader-cli ;;
    sdls) echo sdls-station ;;
    scps-sp) echo scps-sp ;;
  esac
}

# launch PROGRAM ARGUMENT...: replaces this shell, so that every signal reaches Java itself.
launch() {
  local program=$1 archive='' stream terminals=''
  shift
  find_java
  ensure_built || exit 3
  forbid_core_dumps

  if may_keep_archives; then
    archive=$BUILDS/$program-$(archive_stamp "$program").jsa
    [[ -e $archive ]] || exclusively archive_classes "$program" "$archive" 2>/dev/null || true
  fi

  # Java cannot tell which of its streams are terminals.
  for stream in 0 1 2; do
    [[ ! -t $stream ]] || terminals+=$stream
  done
  local options=("-Dsdlshsm.terminals=$terminals") extra
  # The optimising compiler only slows a command that handles no traffic.
  [[ " $* " =~ \ ($TRAFFIC_COMMANDS)\  ]] || options+=(-XX:TieredStopAtLevel=1)
  [[ ! -s $archive ]] || options+=("-XX:SharedArchiveFile=$archive")
  # Java always starts its report of a crash on standard output, where it would follow the frames.
  [[ /dev/fd/1 -ef /dev/fd/2 ]] || options+=(-XX:+SuppressFatalErrorMessage)
  if [[ ${SDLS_JAVA_OPTS:-} ]]; then
    read -ra extra <<<"$SDLS_JAVA_OPTS"
    options+=("${extra[@]}")
  fi
  require_start "$program" "${options[@]}"
  java_command "$program" "${options[@]}"
  exec "${COMMAND[@]}" "$@"
}

# A collector of core dumps that ignores the limit gets no memory, where the system has that filter.
forbid_core_dumps() {
  ulimit -c 0
  { echo 0 >/proc/self/coredump_filter; } 2>/dev/null || true
}

# require_start PROGRAM JAVA_OPTION...: a Java that cannot start exits with 1, which means a rejected
# frame, and after exec nothing could change that. So it first starts and runs nothing.
require_start() {
  local said status=0
  java_command "$@" -XX:-SuppressFatalErrorMessage -XX:+ErrorFileToStderr --dry-run
  said=$("${COMMAND[@]}" </dev/null 2>&1) || status=$?
  if ((status == 1 || status > 125)); then
    head -n 8 <<<"$said" >&2
    die "$JAVA cannot start; it must be Java 17 or later. Check \$JAVA_HOME, \$SDLS_JAVA_OPTS," \
      "\$JAVA_TOOL_OPTIONS and the limits on memory"
  fi
}

find_java() {
  if find_java_home java; then
    JAVA=$JAVA_HOME/bin/java
  else
    JAVA=$(command -v java) || die "Java 17 or later is needed; install it, or set \$JAVA_HOME"
  fi
}

# An archive is code, so an install uses only this user's own, also under sudo.
may_keep_archives() {
  ! is_an_install || [[ -O ${HOME:-} && (-O $BUILDS || ! -e $BUILDS) ]]
}

# Names a Java and a build. An upgrade gives Java a new inode; our jars' times never change.
archive_stamp() {
  local jar
  jar=$(jar_of "$1")
  {
    ls -iL "$JAVA"
    cksum "$BUILD"/*"${jar##*/"$(module_of "$1")"}"
  } | cksum | tr ' ' -
}

jar_of() { printf '%s' "$BUILD/$(module_of "$1")"-*.jar; }

# java_command PROGRAM JAVA_OPTION...: sets the array COMMAND.
java_command() {
  local program=$1
  shift
  COMMAND=(
    "$JAVA" -XX:+UseSerialGC -XX:-UsePerfData
    # Standard output carries data, and a stale archive is not worth a word.
    -XX:+DisplayVMOutputToStderr -Xlog:disable -Xshare:auto
    # Memory may hold a PIN, or a key on its way into the token. Core dumps are left to
    # forbid_core_dumps, since -XX:-CreateCoredumpOnCrash would make a crash exit with 1.
    -XX:-HeapDumpOnOutOfMemoryError -XX:+DisableAttachMechanism
    -XX:+UnlockDiagnosticVMOptions -XX:-DumpPrivateMappingsInCore -XX:-DumpSharedMappingsInCore
    # Later Javas warn of native calls without these; Java 17 does not know the last.
    --enable-native-access=ALL-UNNAMED
    -XX:+IgnoreUnrecognizedVMOptions --sun-misc-unsafe-memory-access=allow
  )
  COMMAND+=("$@" -jar "$(jar_of "$program")")
  # In the locale of cron and of most containers, Java could name only ASCII files.
  case ${LC_ALL:-${LC_CTYPE:-${LANG:-C}}} in
    C | POSIX) COMMAND=(env LC_ALL=C.UTF-8 "${COMMAND[@]}") ;;
  esac
}

# Saves the classes that a typical run loads, to shorten later starts. That run uses a throwaway
# station, never the user's. Where it cannot be made, as without SoftHSM2, fewer classes are saved;
# an empty archive marks a Java that saves none.
archive_classes() {
  local program=$1 archive=$2
  [[ ! -e $archive ]] || return 0
  unset SDLS_CONFIG SDLS_PIN
  java_command keyloader
  "${COMMAND[@]}" init --generate-pin
  [[ $program == keyloader ]] || "${COMMAND[@]}" generate 128 --activate
  java_command "$program" -XX:ArchiveClassesAtExit=classes.jsa
  case $program in
    keyloader) "${COMMAND[@]}" generate 128 --activate ;;
    sdls) "${COMMAND[@]}" apply --link uplink --format hex <<<"$SAMPLE_FRAME" ;;
    *) "${COMMAND[@]}" --help ;;
  esac
  [[ -e classes.jsa ]] || : >classes.jsa
  find "$BUILDS" -name '*.jsa' -mtime +30 -exec rm -f {} +
  mv -f classes.jsa "$archive"
}
