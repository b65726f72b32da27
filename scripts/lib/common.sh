# shellcheck shell=bash
# What every script shares. Source this file, which brings in the rest of the library.
# It keeps to Bash 3.2, which is what macOS ships.

ROOT=$(CDPATH='' cd -P -- "${BASH_SOURCE[0]%/*}/../.." && pwd)
readonly ROOT

say() { printf '%s\n' "$*" >&2; }

# Exit 3, "may not be used", so that no caller takes a broken set-up for a rejected frame.
die() {
  say "error: $*"
  exit 3
}

has() { command -v "$1" >/dev/null 2>&1; }

# An install holds these scripts too, with jars in place of the sources.
is_an_install() { [[ ! -e $ROOT/pom.xml ]]; }

# shellcheck source=scripts/lib/packages.sh
source "$ROOT/scripts/lib/packages.sh"
# shellcheck source=scripts/lib/build.sh
source "$ROOT/scripts/lib/build.sh"
# shellcheck source=scripts/lib/launch.sh
source "$ROOT/scripts/lib/launch.sh"
