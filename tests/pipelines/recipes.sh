#!/usr/bin/env bash
# Runs the commands of docs/recipes.md, with test sources for devices and files for screens.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

PATH=$QUITEOK_BUILD/tools:$PATH:/usr/sbin
port=5000
pictures=video/x-raw,format=Y444,width=64,height=48,framerate=120/1

is_bound() {
  grep -qs "^ *[0-9]*: [0-9A-F]*:$(printf %04X "$port") " /proc/net/{tcp,udp}{,6}
}

pick_port() {
  while port=$((20000 + RANDOM % 10000)) && is_bound; do :; done
}

# block SECTION NUMBER: that code block, with this test's devices and port. A camera gives $frames
# frames of $pattern, and a screen takes $shown. The muxer waits for audio on a busy machine too.
block() {
  local camera="videotestsrc is-live=true pattern=${pattern:-ball} num-buffers=${frames:-20} ! \
$pictures ! identity"
  local screen="identity eos-after=$((${shown:-5} + 1)) ! filesink buffer-mode=unbuffered location=shown"
  awk -v section="## $1" -v wanted="$2" '
    /^## / { here = $0 == section }
    /^```$/ { inside = 0 }
    inside { print }
    /^```sh$/ { inside = here && ++count == wanted }' "$QUITEOK_SOURCE/docs/recipes.md" |
    sed -e "s|v4l2src|$camera|" -e "s|ximagesrc use-damage=false|$camera|" \
      -e 's|autoaudiosrc|audiotestsrc is-live=true num-buffers=20|' \
      -e "s|autovideosink|$screen|" -e 's|qovmux name=m|& latency=60000000000|' \
      -e 's|gst-play-1.0|& --no-interactive --videosink="filesink location=shown"|' \
      -e "s|5000|$port|" | grep . || fail "no block $2 under $1"
}

run() {
  block "$@" >script
  timeout 120 bash -e script
}

# Starts a block in the background, until the test ends.
start() {
  block "$@" >"script$2"
  timeout 120 bash -e "script$2" &
  started=$!
  trap 'kill $(jobs -p) 2>/dev/null || true' EXIT
}

wait_for_port() {
  until is_bound; do
    kill -0 "$started"
    sleep 0.05
  done
}

# expect_info FILE PATTERN...: it is whole, and has such lines.
expect_info() {
  local pattern
  quiteok info "$1" >summary
  shift
  for pattern; do grep -Eq "$pattern" summary || fail "no '$pattern' in: $(cat summary)"; done
}

expect_version() {
  expect_equal "$(od -An -tx1 -j4 -N1 "$1")" " $2" "the version byte of $1"
}

has_shown() {
  [[ -e shown ]] && (($(stat -c %s shown) >= ${1:-5 * 64 * 48}))
}

# expect_shown [BYTES]
expect_shown() {
  has_shown "$@" || fail "too few pictures"
}

# watch VIEWER [BYTES]: a queue can swallow the EOS that would end a viewer, so this waits for its
# pictures instead.
watch() {
  until has_shown "${@:2}" || ! kill -0 "$1" 2>/dev/null; do sleep 0.05; done
  expect_shown "${@:2}"
}

test_screen_recording() {
  pictures=${pictures%,*} frames=6 run "Screen recording" 1
  expect_info screen.qov " frames: 6"
}

test_camera() {
  run Camera 1
  expect_info camera.qov " frames: 20" "samples: 20480"
  expect_version camera.qov 82
  run Camera 2
  expect_version part000.qov 82
  expect_info part000.qov " frames: 20"
}

test_tcp() {
  pick_port
  frames=-1 start TCP 1
  wait_for_port
  start TCP 2
  watch "$started"
}

test_srt_loses_no_frame_where_packets_are_lost() {
  local pictures=video/x-raw,format=Y444,width=160,height=120 server
  launch videotestsrc pattern=snow num-buffers=45 ! "$pictures" ! filesink location=sent
  pick_port
  server=$port
  frames=-1 pattern=snow start SRT 1
  wait_for_port
  pick_port
  "$QUITEOK_BUILD/tests/pipelines/lossy-relay" "$port" "$server" >dropped &
  wait_for_port
  shown=50 start SRT 2
  watch "$started" "$(stat -c %s sent)"
  cmp -n "$(stat -c %s sent)" sent shown
  (($(grep -c "dropped 1[0-9]\{3\}" dropped) >= 3)) || fail "too few data packets were dropped"
}

test_rtp() {
  pick_port
  start RTP 2
  local viewer=$started
  wait_for_port
  frames=-1 start RTP 1
  watch "$viewer"
}

test_http() {
  command -v nginx >/dev/null || skip "nginx is not installed"
  pick_port
  cp "$QUITEOK_TEST_DATA/rgb.qov" talk.qov
  start HTTP 1
  wait_for_port
  no_proxy=127.0.0.1 run HTTP 2
  expect_shown
}

test_encodebin() {
  local format
  frames=35 run "encodebin and presets" 1
  expect_info camera.qov " frames: 35" "samples: 20480"
  expect_equal "$(($(od -An -tu1 -j5 -N1 camera.qov) & 2))" 2 "the preset's motion flag"
  for format in qoa qpa vadpcm ewzs; do
    launch audiotestsrc num-buffers=4 ! encodebin "profile=audio/x-$format" ! filesink location=a
    expect_info a "format: ${format^^}" "samples: 4096"
  done
}

test_presets() {
  local name keyframes version
  while read -r name keyframes version; do
    launch videotestsrc num-buffers=61 pattern=black ! "$pictures" ! \
      qovenc keyframe-interval=5 "@preset=$name" ! qovmux "@preset=$name" ! filesink location=a.qov
    expect_info a.qov "keyframes: $keyframes"
    expect_version a.qov "$version"
  done <<END
screen 2 02
animation 3 02
live-action 3 02
streaming 2 02
camera 3 82
archive 13 82
portable 13 03
END
}

# Other players ignore our metadata: to them, version 3 is full-range BT.601, whose red is 76 85 255.
test_portable_preset_has_the_colors_and_audio_of_version_3() {
  need_shared
  local y u v
  launch videotestsrc num-buffers=1 pattern=red ! "$pictures,colorimetry=bt709" ! \
    qovenc @preset=portable ! qovmux name=m @preset=portable ! filesink location=a.qov \
    audiotestsrc num-buffers=3 ! qoaenc ! m.
  qovcheck a.qov --frames planes | grep '"audio_bytes": 6144'
  read -r y u v < <(od -An -v -tu1 -w3072 planes | awk '{ printf "%s ", $1 } END { print "" }')
  (((y - 76) ** 2 + (u - 85) ** 2 + (v - 255) ** 2 <= 6)) || fail "red is $y $u $v"
}

run_tests
