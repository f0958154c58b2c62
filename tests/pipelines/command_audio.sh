#!/usr/bin/env bash
# quiteok convert and audio: copying, rates and channels.
# shellcheck source=command_lib.sh
. "$(dirname "$0")/command_lib.sh"

test_to_wav() {
  local name
  for name in stereo.qoa level2.qpa plain.aifc stereo.ewzsnd; do
    quiteok convert -q -f "$data/$name" a.wav
    launch filesrc location=a.wav ! wavparse ! filesink location=raw
    expect_equal "$(md5 raw)" "$(manifest "$name" 5)" "$name"
  done
  quiteok convert -q -f "$data/streaming-format-change.qoa" a.wav
  ! gst-inspect-1.0 --exists avenc_ffv1 || quiteok convert "$data/streaming-format-change.qoa" a.mkv
}

test_qoa_is_copied() {
  local name
  make_film
  expect_quiet film.mkv first.qov
  expect_quiet --tolerance=3 first.qov second.qov
  expect_quiet --no-video --rate=48000 second.qov out.qoa
  expect_equal "$(samples out.qoa | md5)" "$(samples first.qov | md5)"
  # Its short frames have become full ones, in a file with a length.
  expect_equal "$(od -An -tu4 --endian=big -j4 -N4 out.qoa | xargs)" 24000
  expect_equal "$(od -An -tu2 --endian=big -j12 -N2 out.qoa | xargs)" 5120

  for name in stereo.qoa six-channels.qoa seven-samples.qoa streaming-format-change.qoa; do
    expect_quiet "$data/$name" out.qoa
    cmp "$data/$name" out.qoa
  done
  for name in rgb-audio.qov rgb-audio-qoa-frames.qov; do
    expect_quiet --no-video "$data/$name" out.qoa
    expect_equal "$(samples out.qoa | md5)" "$(samples "$data/$name" | md5)" "$name"
    expect_equal "$(fact out.qoa .damage)" '[]'
  done
  expect_quiet --no-video --channels=1 first.qov out.qoa
  expect_equal "$(fact out.qoa '.streams[0] | [.channels, .samples]')" '[1,24000]'
}

test_opus_of_version_3_is_converted() {
  local path rgba=(videoconvert ! 'video/x-raw,format=RGBA')
  need_shared
  gst-inspect-1.0 --exists opusdec || skip "opusdec is not installed"
  for path in "$QUITEOK_SHARED"/vectors/later/filmed/*opus*.qov; do
    expect_quiet "$path" out.qov
    expect_equal "$(fact out.qov '[.streams[0].frames, .streams[1].codec, .streams[1].samples]')" \
      "$(fact "$path" '[.streams[0].frames, "qoa", .streams[1].samples]')" "$path"
    expect_equal "$(shown out.qov "${rgba[@]}")" "$(shown "$path" "${rgba[@]}")"
  done
}

test_ewzs_rate_goes_up() {
  local pair
  for pair in 8000:11025 11025:11025 12000:22050 16000:22050 48000:22050; do
    launch audiotestsrc num-buffers=1 ! "audio/x-raw,rate=${pair%:*}" ! wavenc ! filesink location=in.wav
    expect_quiet in.wav out.ewzsnd
    expect_equal "$(fact out.ewzsnd '.streams[0].rate')" "${pair#*:}" "from ${pair%:*}"
  done
}

test_too_many_channels() {
  launch audiotestsrc num-buffers=1 ! 'audio/x-raw,channels=10,channel-mask=(bitmask)0' ! qoaenc ! \
    filesink location=ten.qoa
  expect_error "10 channels .* can have 1 or 2" quiteok convert ten.qoa out.ewzsnd
}

test_mp3_loses_the_padding_that_lame_declares() {
  need_ffmpeg
  gst-inspect-1.0 --exists mpg123audiodec || skip "mpg123audiodec is not installed"
  ffmpeg -f lavfi -i sine=d=0.5 -id3v2_version 0 lavc.mp3
  LC_ALL=C sed '1,/Lav[cf]/s/Lav[cf]/LAME/' lavc.mp3 >in.mp3
  expect_quiet in.mp3 out.qoa
  expect_equal "$(counts out.qoa)" '[22050]'
}

run_tests
