# shellcheck shell=bash
# Builds the commands for the launchers.
#
# A build is made from a copy of the sources and named after their checksum, and its jars never
# change. So it disturbs neither a running command nor a Maven run in the checkout, and no
# timestamp can make an old build look new.

if is_an_install; then
  readonly BUILDS=${XDG_CACHE_HOME:-${HOME:-}/.cache}/sdls-hsm
else
  readonly BUILDS=$ROOT/target/launcher
fi

# Sets BUILD to the folder that holds every jar, building it if need be.
ensure_built() {
  if is_an_install; then
    BUILD=$ROOT/jars
    return 0
  fi
  BUILD=$BUILDS/$(source_checksum)
  [[ -d $BUILD ]] || exclusively build
}

source_checksum() (
  cd "$ROOT" || exit
  find pom.xml ./*/pom.xml ./*/src/main -type f -exec cksum {} + | LC_ALL=C sort | cksum | tr ' ' -
)

# exclusively COMMAND...: runs it in a scratch folder, while no other launcher builds.
# The lock only saves work: results appear by renaming, so two builders do no harm.
exclusively() (
  exec </dev/null >&2
  mkdir -p "$BUILDS" 2>/dev/null
  [[ -w $BUILDS ]] || die "cannot write to $BUILDS; run this once as the checkout's owner"
  lock=$BUILDS/lock
  told=
  until ln -s "$$" "$lock" 2>/dev/null; do
    if holder=$(readlink "$lock"); then
      if ! kill -0 "$holder" 2>/dev/null; then
        rm -f "$lock"
      elif [[ ! $told && ! -d $BUILD ]]; then
        say "Waiting for the build that process $holder started ($lock)."
        told=yes
      fi
    elif [[ ! -L $lock ]] && ! ln -s "$$" "$lock.$$"; then
      die "cannot make a symbolic link in $BUILDS; check the disk"
    fi
    rm -f "$lock.$$"
    sleep 0.2
  done
  scratch=
  trap 'rm -rf "$scratch" "$lock"' EXIT
  scratch=$(mktemp -d "$BUILDS/work.XXXXXX") && cd "$scratch" || exit 3
  "$@"
)

build() {
  [[ ! -d $BUILD ]] || return 0
  if ! find_jdk || ! has mvn; then
    die "building needs Maven and a JDK, 17 or later; $ROOT/scripts/demo installs them"
  fi
  say "Building sdls-hsm. This happens once for each change to its source."
  (cd "$ROOT" && tar -cf - .mvn pom.xml ./*/pom.xml ./*/src/main) | tar -xf - ||
    die "cannot copy the sources to $PWD"

  local program module modules='' log
  for program in "${PROGRAMS[@]}"; do
    module=$(module_of "$program")
    modules+=,$module
  done
  if ! log=$(MAVEN_OPTS="-XX:+UseSerialGC -XX:TieredStopAtLevel=1 ${MAVEN_OPTS:-}" \
    mvn -B -q -Dmaven.{test,javadoc,source}.skip -DincludeScope=runtime -pl "${modules#,}" -am \
    package dependency:copy-dependencies 2>&1); then
    say "${log//"$PWD"/$ROOT}"
    die "the build failed"
  fi

  mkdir built
  for program in "${PROGRAMS[@]}"; do
    module=$(module_of "$program")
    mv -f "$module"/target/{dependency/,}*.jar built || exit 3
  done
  # A command opens all its jars as it starts, so only a recent build can still be wanted.
  find "$BUILDS" -mindepth 1 -maxdepth 1 -mmin +30 ! -path "$PWD" ! -name lock -exec rm -rf {} +
  [[ -d $BUILD ]] || mv built "$BUILD"
}
