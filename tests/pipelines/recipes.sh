#!/usr/bin/env bash
# Runs the commands of docs/recipes.md, with test sources for devices and files for screens.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

PATH=$QUITEOK_BUILD/tools:$PATH:/usr/sbin
port=5000

is_bound() {
  grep -qs "^ *[0-9]*: [0-9A-F]*:$(printf %04X "$port") " /proc/net/{tcp,udp}{,6}
}

pick_port() {
  while port=$((20000 + RANDOM % 10000)) && is_bound; do :; done
}

# block SECTION NUMBER: that code block, with this test's devices and port. A camera gives $frames
# frames, and a screen takes 5.
block() {
  local camera="videotestsrc is-live=true pattern=ball num-buffers=${frames:-20} ! \
video/x-raw,width=64,height=48 ! identity"
  awk -v section="## $1" -v wanted="$2" '
    /^## / { here = $0 == section }
    /^```$/ { inside = 0 }
    inside { print }
    /^```sh$/ { inside = here && ++count == wanted }' "$QUITEOK_SOURCE/docs/recipes.md" |
    sed -e "s|v4l2src|$camera|" -e "s|ximagesrc use-damage=false|$camera|" \
      -e 's|autoaudiosrc|audiotestsrc is-live=true num-buffers=20|' \
      -e 's|autovideosink|identity eos-after=6 ! filesink location=shown|' \
      -e 's|autoaudiosink|filesink location=heard|' \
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

has_shown() {
  [[ -e shown ]] && (($(stat -c %s shown) >= 5 * 64 * 48))
}

expect_shown() {
  has_shown || fail "too few pictures"
}

test_screen_recording() {
  run "Screen recording" 1
  expect_info screen.qov " frames: 20"
}

test_camera() {
  run Camera 1
  expect_info camera.qov " frames: 20" "samples: 20480"
  run Camera 2
  expect_info part000.qov " frames: 20"
}

test_tcp() {
  pick_port
  frames=-1 start TCP 1
  wait_for_port
  # decodebin's queue can swallow the EOS that would end the viewer, so this waits for pictures.
  start TCP 2
  until has_shown || ! kill -0 "$started" 2>/dev/null; do sleep 0.05; done
  expect_shown
}

test_rtp() {
  pick_port
  start RTP 2
  local viewer=$started
  wait_for_port
  frames=-1 start RTP 1
  wait "$viewer"
  expect_shown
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

test_game_audio() {
  launch audiotestsrc num-buffers=1 samplesperbuffer=44100 ! wavenc ! filesink location=theme.wav
  run "Game audio" 1
  expect_info theme.qoa "samples: 44100"
  expect_info theme.aifc "start 11025, end 22050"
  expect_info theme.ewzsnd "start 11025" "channels: 1"
  expect_info theme.qpa "quality: 3"
  run "Game audio" 2
  expect_equal "$(stat -c %s heard)" $((2 * (22050 + 3 * 11025))) "bytes of sound"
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
  local name interval
  for name in screen:60 animation:30 live-action:30 streaming:60; do
    interval=${name#*:}
    launch videotestsrc num-buffers=61 pattern=black ! video/x-raw,width=64,height=48 ! \
      qovenc keyframe-interval=5 "@preset=${name%:*}" ! qovmux "@preset=${name%:*}" ! \
      filesink location=a.qov
    expect_info a.qov "keyframes: $((60 / interval + 1))"
  done
}

run_tests
