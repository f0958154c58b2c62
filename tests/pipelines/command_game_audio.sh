#!/usr/bin/env bash
# Game audio in the quiteok command: loops, WAV headers, and odd QOA files.
# shellcheck source=command_lib.sh
. "$(dirname "$0")/command_lib.sh"

loops=$data/cases
tone=$loops/tone44100.wav

loop_of() {
  fact "$1" '[.loops[]? | .start, .end]'
}

# The same for a WAV file, as libsndfile reads it. It prints the loop's last sample.
wav_loop_of() {
  sndfile-info "$1" | sed -nE 's/.*Cue ID.*Start : *([0-9]+) *End : *([0-9]+).*/\1 \2/p' |
    awk '{ points = $1 "," $2 + 1 } END { print "[" points "]" }'
}

# convert_warning PATTERN ARGUMENT...
convert_warning() {
  expect_status 0 quiteok convert -qf "${@:2}"
  grep -Eq "warning: .*$1" said || fail "no '$1' in: $(cat said)"
}

test_loops_come_in_and_go_back_out() {
  local input
  for input in "$loops"/loop.{wav,aiff,flac}; do
    expect_quiet --effort=fast "$input" a.aifc
    expect_equal "$(loop_of a.aifc)" "[1000,8000]" "$input"
  done
  expect_quiet a.aifc a.wav
  expect_equal "$(wav_loop_of a.wav)" "[1000,8000]"
  quiteok convert -q --format=wav a.aifc - | cat >piped.wav
  expect_equal "$(wav_loop_of piped.wav)" "[1000,8000]" "through a pipe"
  expect_quiet --no-loop a.aifc b.wav
  expect_equal "$(wav_loop_of b.wav)" "[]"
  expect_quiet --no-loop "$loops/loop.flac" b.aifc
  expect_equal "$(loop_of b.aifc)" "[]"
}

test_loops_in_vorbis_and_opus() {
  local name
  need_ffmpeg
  for name in in.ogg in.opus; do
    ffmpeg -f lavfi -i sine=r=48000 -af atrim=end_sample=12347 -metadata loopStart=1000 "$name"
    expect_quiet --effort=fast "$name" a.aifc
    expect_equal "$(loop_of a.aifc)" "[1000,12347]" "to the very end of $name"
  done
}

test_loops_are_scaled_and_shifted() {
  launch audiotestsrc num-buffers=10 ! audio/x-raw,rate=32000 ! wavenc ! filesink location=in.wav
  flac --silent --ogg -T LoopStart=1001 -T loopend=8002 in.wav -o a.ogg
  expect_quiet --rate=48000 a.ogg a.wav
  expect_equal "$(wav_loop_of a.wav)" "[1502,$((1502 + 10502))]"
  expect_quiet --start=0.025 a.ogg a.aifc
  expect_equal "$(loop_of a.aifc)" "[201,7202]"
  convert_warning "before --start" --start=0.1 a.ogg a.aifc
}

test_lost_loops_get_a_warning() {
  convert_warning "a .qoa file cannot hold" "$loops/loop.wav" a.qoa
  expect_quiet --no-loop "$loops/loop.wav" a.qoa
  convert_warning "past the end" --loop-start=5000 "$tone" a.aifc
  expect_equal "$(loop_of a.aifc)" "[]"
  convert_warning "past the end" --loop-start=100 --loop-end=5001 "$tone" a.wav
  expect_equal "$(wav_loop_of a.wav)" "[100,5000]"
}

# expect_smooth PERIOD SEAM < SAMPLES: each sample of a pure tone follows from the two before. The
# largest error of that rule about the seam is at most twice that in the middle, or negligible.
expect_smooth() {
  od -An -v -td2 -w2 | awk -v period="$1" -v seam="$2" '
    { error = $1 - 2 * cos(2 * 3.14159265359 / period) * last + before; before = last; last = $1 }
    error < 0 { error = -error }
    NR > seam - 100 && NR < seam + 100 && error > at_seam { at_seam = error }
    NR > seam + 200 && NR < seam + 1000 && error > middle { middle = error; seen = 1 }
    END { print at_seam, middle; exit !(seen && at_seam <= 2 * middle + 4) }' ||
    fail "a click at the seam"
}

repeated() {
  launch filesrc "location=$2" ! "$1parse" ! "$1dec" loops=1 ! fdsink
}

# The tone is 50 cycles in 5000 samples, and starts near its peak.
test_resampled_loops_have_no_seam() {
  expect_quiet --rate=32000 --loop-start=0 "$tone" a.wav
  expect_equal "$(wav_loop_of a.wav)" "[0,3628]"
  launch filesrc location=a.wav ! wavparse ! filesink location=samples
  cat samples samples | expect_smooth 72.56 3628

  # Where the loop begins: the ratio is 2 before it, and just over 2 in it.
  expect_quiet --rate=22040 --loop-start=300 "$tone" a.wav
  launch filesrc location=a.wav ! wavparse ! fdsink | expect_smooth 50 300

  expect_quiet --rate=22050 --loop-start=225 --loop-end=1725 "$tone" a.aifc
  expect_equal "$(fact a.aifc '.streams[0].samples')" 2500
  repeated vadpcm a.aifc | expect_smooth 50 1725

  convert_warning "moved from sample 0 to 64" --rate=22050 --loop-start=0 "$tone" a.aifc
  expect_equal "$(loop_of a.aifc)" "[64,2564]"
  repeated vadpcm a.aifc | expect_smooth 50 2564
  convert_warning "moved" --loop-start=0 "$tone" a.ewzsnd
  repeated ewzs a.ewzsnd | expect_smooth 50 2564
}

test_surround_wav_has_its_channel_mask() {
  expect_quiet "$data/six-channels.qoa" a.wav
  sndfile-info a.wav | grep -i 'Channel Mask *: 0x3F '
  flac --silent a.wav
}

# with_count FILE BYTES: a copy with other bytes for the count in its header.
with_count() {
  printf 'qoaf%b' "$2"
  tail -c +9 "$1"
}

test_odd_qoa_files() {
  local good=$data/stereo.qoa name samples
  samples=$(fact "$good" '.streams[0].samples')
  with_count "$good" '\0\1\0\0' >high.qoa
  with_count "$good" '\0\0\1\0' >low.qoa
  cat <(printf 'ID3\3\0\0\0\0\0\4tag.') "$good" >tagged.qoa
  cat "$good" tagged.qoa >joined.qoa

  for name in high:3 low:3 tagged:0; do
    expect_status "${name#*:}" quiteok info "${name%:*}.qoa"
    quiteok repair -f "${name%:*}.qoa" out.qoa
    cmp "$good" out.qoa
  done
  convert_warning "more audio than its header states" low.qoa a.wav
  convert_warning "more audio than its header states" joined.qoa a.wav
  expect_status 3 quiteok info joined.qoa
  grep -q "another QOA file follows" said
  quiteok repair -f joined.qoa out.qoa
  expect_equal "$(fact out.qoa '[.damage, .streams[0].samples]')" "[[],$((2 * samples))]"
  expect_quiet out.qoa a.wav

  cat <(printf 'ID3\3\0\0\0\0\0\4tag.') "$data/mono.ewzsnd" >tagged
  expect_equal "$(fact tagged '[.format, .chunks[1].offset]')" '["EWZS",14]'
}

# The first block of the page, and the one for PICO-8.
test_the_manuals_recipes() {
  launch audiotestsrc num-buffers=1 samplesperbuffer=44100 ! wavenc ! filesink location=theme.wav
  cp "$tone" jump.wav
  sed -n 's/^ *quiteok convert /convert -q /p' "$QUITEOK_SOURCE/docs/game-audio.md" |
    xargs -L 1 timeout 120 "$program"
  expect_equal "$(fact theme.qoa '.streams[0].samples')" 44100
  expect_equal "$(loop_of theme.aifc)$(loop_of theme.ewzsnd)" "[11025,22050][11025,22050]"
  expect_equal "$(fact theme.qpa '.streams[0].quality')$(fact jump.qpa '.streams[0].quality')" 32
}

run_tests
