# shellcheck shell=bash
# What the tests of the quiteok command share.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

data=$QUITEOK_TEST_DATA
program=$QUITEOK_BUILD/tools/quiteok

quiteok() {
  timeout 120 "$program" "$@"
}

# expect_status STATUS COMMAND...: its output is left in the file "said".
expect_status() {
  local status=0
  "${@:2}" >said 2>&1 || status=$?
  [[ $status == "$1" ]] || fail "status $status, not $1, from ${*:2}: $(cat said)"
}

# fact FILE QUERY: what jq finds in the file's description. The helpers run too often for
# LeakSanitizer.
fact() {
  { ASAN_OPTIONS=detect_leaks=0 quiteok info --json --chunks -- "$1" || true; } | jq -c "$2"
}

# manifest FILE COLUMN
manifest() {
  awk -F '\t' -v name="$1" -v column="$2" '$1 == name { print $column }' "$data/MANIFEST.tsv"
}

pictures_md5() {
  ASAN_OPTIONS=detect_leaks=0 "$QUITEOK_BUILD/examples/example-decode" "$1" | md5
}

make_film() {
  launch videotestsrc num-buffers=15 pattern=ball ! video/x-raw,format=I420,width=64,height=48 ! \
    matroskamux name=m ! filesink location=film.mkv \
    audiotestsrc num-buffers=1 samplesperbuffer=24000 ! \
    audio/x-raw,format=S16LE,rate=48000,channels=2 ! m.
}

# A pipe that gives a film, and then neither more nor an end.
start_endless_film() {
  mkfifo endless
  timeout 120 gst-launch-1.0 -q videotestsrc is-live=true ! video/x-raw,width=64,height=48 ! \
    qovenc ! qovmux name=m ! fdsink audiotestsrc is-live=true ! qoaenc ! m. >endless 2>/dev/null &
  trap 'kill $(jobs -p) 2>/dev/null || true' EXIT
}
