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
# LeakSanitizer. jq 1.7 prints a number as it was written, such as 2.000000, unless it is a result.
fact() {
  { ASAN_OPTIONS=detect_leaks=0 quiteok info --json --chunks -- "$1" || true; } |
    jq -c "($2) | walk(if type == \"number\" then . + 0 else . end)"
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

need_ffmpeg() {
  { type -P ffmpeg && gst-inspect-1.0 --exists avenc_ffv1; } >/dev/null ||
    skip "ffmpeg or gst-libav is not installed"
}

# Its sources: ffmpeg "${pictures[@]}" "${noise[@]}" out.mkv makes a film of one second.
# shellcheck disable=SC2034
pictures=(-f lavfi -i testsrc2=s=66x50:r=10:d=1) noise=(-f lavfi -i anoisesrc=r=8000:d=1:a=0.3)
ffmpeg() {
  timeout 120 ffmpeg -nostdin -v error -y "$@"
}

# ffmpeg_md5 FILE [OPTION...]: of the pictures that ffmpeg decodes.
ffmpeg_md5() {
  ffmpeg -i "$1" -an "${@:2}" -vsync passthrough -f rawvideo - | md5
}

# counts FILE: the frames and the samples.
counts() {
  fact "$1" '[.streams[] | .frames // .samples]'
}

version_byte() {
  od -An -tx1 -j4 -N1 "$1" | xargs
}

# expect_said PATTERN: the file "said" is one line, which has that.
expect_said() {
  if [[ $(wc -l <said) != 1 ]] || ! grep -Eq -- "$1" said; then fail "not '$1': $(cat said)"; fi
}

# expect_quiet ARGUMENT...: convert succeeds, and has nothing to say.
expect_quiet() {
  expect_status 0 quiteok convert -qf "$@"
  expect_equal "$(cat said)" "" "output of convert $*"
}

# samples FILE: what the plugin decodes of its audio.
samples() {
  launch filesrc "location=$1" ! decodebin ! audio/x-raw ! fdsink
}

# shown FILE ELEMENT...: the md5 of what a player makes of it.
shown() {
  launch filesrc "location=$1" ! decodebin ! "${@:2}" ! fdsink | md5
}
