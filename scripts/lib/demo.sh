# shellcheck shell=bash
# How scripts/demo shows a command, checks its outcome, and makes its sample frames.

STEP=0
# What the last command printed, on either stream.
SAID=

fail() {
  say "error: the demo failed: $*"
  exit 1
}

heading() { printf '\n== %d. %s\n' "$((++STEP))" "$1"; }

note() { printf '# %s\n' "$*"; }

quoted() { printf '%q' "$1"; }

enter_scratch() {
  local folder=$1
  if [[ ! $folder ]]; then
    folder=$(mktemp -d "${TMPDIR:-/tmp}/sdls-demo.XXXXXX") || die "cannot make a temporary folder"
  elif ! mkdir -p "$folder" || [[ $(ls -A "$folder") ]]; then
    say "error: the demo needs a new or empty folder, and $folder is neither"
    exit 2
  fi
  folder=$(CDPATH='' cd -P -- "$folder" && pwd)
  unset SDLS_CONFIG SDLS_PIN SDLS_SO_PIN
  note "Each line that starts with \$ is a command, exactly as it is run."
  show "export PATH=$(quoted "$ROOT/scripts"):\$PATH"
  export PATH=$ROOT/scripts:$PATH
  show "cd $(quoted "$folder")"
  cd "$folder" || exit 3
}

show() { printf '$ %s\n' "$1"; }

# exits CODE COMMAND: shows the command, runs that very text, and requires the exit code.
exits() {
  local code=0
  show "$2"
  SAID=$(eval "$2" 2>&1 </dev/null) || code=$?
  [[ ! $SAID ]] || printf '  %s\n' "${SAID//$'\n'/$'\n'  }"
  ((code == $1)) || fail "that command exited with $code, not $1"
}

run() { exits 0 "$1"; }

refused() { exits 1 "$1"; }

expect() { [[ $SAID == *"$1"* ]] || fail "that command did not say '$1'"; }

# The gateways that still run. Whatever else was started ends with their connections.
GATEWAYS=()

# start COMMAND: shows the command, and leaves it running.
start() {
  show "$1 &"
  eval "$1 &"
}

# await WHAT CONDITION: waits up to two minutes.
await() {
  local end=$((SECONDS + 120))
  until eval "$2" >/dev/null 2>&1; do
    ((SECONDS < end)) || fail "it waited in vain until $1"
    sleep 0.1
  done
}

# start_gateway END: returns once it listens.
start_gateway() {
  trap 'kill ${GATEWAYS[*]:-} 2>/dev/null || true' EXIT
  start "sdls --config $1/station.yaml gateway 2>$1.log"
  GATEWAYS+=($!)
  await "the $1's gateway is ready" "grep -x ready $1.log || ! kill -0 $!"
  run "cat $1.log"
  expect $'\nready'
}

stop_gateways() {
  run "kill ${GATEWAYS[*]}"
  wait "${GATEWAYS[@]}" || fail "a gateway did not stop in order"
  GATEWAYS=()
}

# port END LINK from|to: the port that the gateway's log gives for that side.
port() { sed -E -n "s|^link '$2' runs .*$3 [^ ]*:([0-9]+).*|\\1|p" "$1.log"; }

socket() { echo "/dev/tcp/127.0.0.1/$(port "$@")"; }

unhex() { printf %b "$(tr -d '\n' | sed 's/../\\x&/g')"; }

softhsm_module() {
  local module
  for module in /usr/{lib,lib64,lib/*-linux-gnu,local/lib}/{softhsm,pkcs11}/libsofthsm2.so \
    /opt/homebrew/lib/softhsm/libsofthsm2.so; do
    if [[ -f $module ]]; then
      echo "$module"
      return 0
    fi
  done
  die "libsofthsm2.so is not in the usual folders"
}

random_hex() { od -An -v -tx1 -N "$1" /dev/urandom | tr -d ' \n'; }

text_hex() { printf %s "$1" | od -An -v -tx1 | tr -d ' \n'; }

# with_fecf HEX: prints the frame with its CRC-16.
with_fecf() {
  local crc=0xffff at bit
  for ((at = 0; at < ${#1}; at += 2)); do
    crc=$((crc ^ 16#${1:at:2} << 8))
    for ((bit = 0; bit < 8; bit++)); do
      crc=$(((crc << 1 ^ (crc >> 15) * 0x1021) & 0xffff))
    done
  done
  printf '%s%04x\n' "$1" "$crc"
}

# tc_frame NUMBER TEXT: a plain frame for the example uplink: spacecraft 42, channel 0, MAP 0.
tc_frame() {
  with_fecf "$(printf '002a%04x%02xc0%s' $((${#2} + 7)) "$1" "$(text_hex "$2")")"
}

# tm_frame NUMBER TEXT: a plain frame for the example downlink. Of 1115 octets the Security Header
# and Trailer take 30, and the primary header and the FECF 8, which leaves 1077.
tm_frame() {
  with_fecf "$(printf '02a0%02x%02x1800%s%0*d' "$1" "$1" "$(text_hex "$2")" $((2 * (1077 - ${#2}))) 0)"
}
