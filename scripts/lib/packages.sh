# shellcheck shell=bash
# Finds the tools that the project needs, and installs those that are missing.

# install_missing NEED...: each NEED is jdk, maven, softhsm, nss, shellcheck, opensc, dpkg,
# openssl, postgres, script, chromium or cc.
install_missing() {
  local need manager missing=() packages=()
  for need in "$@"; do
    is_installed "$need" || missing+=("$need")
  done
  ((${#missing[@]})) || return 0

  manager=$(package_manager) ||
    die "missing: ${missing[*]}. There is no apt-get, dnf or brew here; install them by hand"
  for need in "${missing[@]}"; do
    packages+=("$(package_for "$manager" "$need")")
  done
  say "Missing: ${missing[*]}. Installing with $manager."
  install_packages "$manager" "${packages[@]}" </dev/null >&2 ||
    die "$manager could not install ${packages[*]}; install them by hand, then run this again"

  hash -r
  for need in "${missing[@]}"; do
    is_installed "$need" || die "$need is still missing; check \$PATH and \$JAVA_HOME"
  done
}

is_installed() {
  case $1 in
    jdk) find_jdk ;;
    java) find_java_home java ;;
    maven) has mvn ;;
    softhsm) has softhsm2-util ;;
    nss) has certutil ;;
    shellcheck) has shellcheck ;;
    opensc) has pkcs11-tool ;;
    dpkg) has dpkg-deb ;;
    postgres) has_postgres ;;
    chromium) has chromium ;;
    openssl | script | cc) has "$1" ;;
    *) die "install_missing does not know '$1'" ;;
  esac
}

# The server's programs are seldom on the path. The tests look in the same places.
has_postgres() {
  local program
  for program in /usr/lib/postgresql/*/bin/initdb /usr/pgsql-*/bin/initdb \
    {/opt/homebrew,/usr/local,/home/linuxbrew/.linuxbrew}/opt/postgresql*/bin/initdb; do
    [[ ! -x $program ]] || return 0
  done
  has initdb
}

find_jdk() { find_java_home javac; }

# Exports as JAVA_HOME the first Java that is new enough and has this tool: the chosen one, the one
# on the path, or one that a package manager installed beside an older default.
find_java_home() {
  local home tool
  tool=$(command -v "$1") && tool=$(readlink -f "$tool" 2>/dev/null)
  for home in "${JAVA_HOME:-}" "${tool%/bin/*}" /usr/lib/jvm/* \
    /Library/Java/JavaVirtualMachines/*/Contents/Home \
    {/opt/homebrew,/usr/local}/opt/openjdk*/libexec/openjdk.jdk/Contents/Home \
    /home/linuxbrew/.linuxbrew/opt/openjdk*/libexec; do
    if [[ -x $home/bin/$1 ]] && is_new_enough "$home"; then
      export JAVA_HOME=$home
      return 0
    fi
  done
  return 1
}

is_new_enough() {
  local line pattern='^JAVA_VERSION="([0-9]+)'
  [[ -r $1/release ]] || return 1
  while IFS= read -r line; do
    if [[ $line =~ $pattern ]]; then
      ((BASH_REMATCH[1] >= 17))
      return
    fi
  done <"$1/release"
  return 1
}

package_manager() {
  local manager
  for manager in apt-get dnf brew; do
    if has "$manager"; then
      echo "$manager"
      return 0
    fi
  done
  return 1
}

package_for() {
  case $1:$2 in
    apt-get:jdk) echo default-jdk-headless ;;
    apt-get:java) echo default-jre-headless ;;
    apt-get:softhsm) echo softhsm2 ;;
    apt-get:nss) echo libnss3-tools ;;
    apt-get:script) echo bsdutils ;;
    apt-get:postgres) echo postgresql ;;
    dnf:postgres) echo postgresql-server ;;
    brew:postgres) echo postgresql@17 ;;
    dnf:script) echo /usr/bin/script ;;
    dnf:jdk) echo java-21-openjdk-devel ;;
    dnf:java) echo java-21-openjdk-headless ;;
    dnf:nss) echo nss-tools ;;
    dnf:shellcheck) echo ShellCheck ;;
    apt-get:cc) echo build-essential ;;
    dnf:cc | brew:cc) echo gcc ;;
    brew:jdk | brew:java) echo openjdk@21 ;;
    *) echo "$2" ;;
  esac
}

install_packages() {
  local manager=$1
  shift
  case $manager in
    apt-get)
      # One unreachable source fails the update, yet the others may hold all that is needed.
      as_root apt-get update -q || say "warning: some package lists could not be updated"
      if [[ $1 == default-jdk-headless ]] && apt-cache show openjdk-17-jdk-headless &>/dev/null; then
        # Where 17 is offered the default may be older.
        set -- openjdk-17-jdk-headless "${@:2}"
      fi
      as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qy --no-install-recommends "$@"
      ;;
    dnf) as_root dnf install -y "$@" ;;
    brew) announced brew install "$@" ;;
  esac
}

as_root() {
  if ((EUID == 0)); then
    announced "$@"
  elif has sudo; then
    announced sudo "$@"
  else
    say "There is no sudo here. As root, run: $*"
    return 1
  fi
}

announced() {
  say "+ $*"
  "$@"
}
