#!/usr/bin/env bash
# The quiteok command, and the examples.
# shellcheck source=command_lib.sh
. "$(dirname "$0")/command_lib.sh"

test_convert_to_every_format() {
  local line
  make_film
  for line in 'QOV [48000,2,24000]' 'qoa [48000,2,24000]' 'Qpa [5512,1,2756]' \
    'aifc [48000,1,24000]' 'ewzsnd [22050,2,11025]'; do
    quiteok convert film.mkv "out.${line% *}" >said
    grep -Eq ', 0.5 s converted in .*x real time' said
    expect_equal "$(fact "out.${line% *}" '.streams[-1] | [.rate, .channels, .samples]')" "${line#* }"
  done
  expect_equal "$(fact out.QOV '.streams[0].frames')" 15
  launch filesrc location=film.mkv ! matroskademux ! video/x-raw ! filesink location=raw
  expect_equal "$(pictures_md5 out.QOV)" "$(md5 raw)"
}

test_convert_back_is_lossless() {
  local name
  gst-inspect-1.0 --exists avenc_ffv1 || skip "gst-libav is not installed"
  for name in rgb-audio.qov rgba-odd.qov; do
    quiteok convert -q --force "$data/$name" back.mkv
    quiteok convert -q --force back.mkv again.qov
    expect_equal "$(pictures_md5 again.qov)" "$(manifest "$name" 5)" "$name"
  done
  make_film
  quiteok convert -q film.mkv first.qov
  quiteok convert -q --force first.qov back.mkv
  quiteok convert -q --force back.mkv again.qov
  expect_equal "$(pictures_md5 again.qov)" "$(pictures_md5 first.qov)"
}

# The pictures of one QOA frame's time, 0.64 s here, are more than the queues hold.
test_convert_large_pictures_with_slow_sound() {
  gst-inspect-1.0 --exists avenc_ffv1 || skip "gst-libav is not installed"
  launch videotestsrc num-buffers=40 pattern=checkers-8 horizontal-speed=4 ! \
    video/x-raw,format=I420,width=1024,height=576,framerate=60/1 ! \
    qovenc effort=fast keyframe-interval=1 ! qovmux name=m compression=none ! \
    filesink location=first.qov \
    audiotestsrc num-buffers=6 ! audio/x-raw,rate=8000 ! qoaenc ! m.
  quiteok convert -q first.qov back.mkv
  quiteok convert -q first.qov again.qov
  expect_equal "$(fact again.qov '[.streams[0].frames, .streams[1].samples]')" '[40,6144]'
  quiteok convert -q --no-video --effort=fast first.qov first.qoa
  quiteok convert -q --no-video --effort=fast back.mkv back.qoa
  cmp first.qoa back.qoa
}

test_convert_large_pictures_with_late_sound() {
  gst-inspect-1.0 --exists avenc_ffv1 || skip "gst-libav is not installed"
  launch videotestsrc num-buffers=40 ! video/x-raw,format=I420,width=1024,height=576 ! \
    qovenc effort=fast keyframe-interval=1 ! qovmux name=m compression=none ! \
    filesink location=first.qov audiotestsrc num-buffers=1 samplesperbuffer=4800 \
    timestamp-offset=1300000000 ! audio/x-raw,rate=48000 ! qoaenc ! m.
  quiteok convert -q first.qov back.mkv
  quiteok convert -q back.mkv back.qoa
  expect_equal "$(fact back.qoa '.streams[0].samples')" 67200 "1.3 s of silence and 0.1 s of sound"
}

test_convert_warns_of_lost_depth() {
  local format
  for format in GRAY8 GRAY16_BE; do
    launch videotestsrc num-buffers=1 ! "video/x-raw,format=$format,width=16,height=16" ! \
      pngenc ! filesink location="$format"
    expect_status 0 quiteok convert -q "$format" "$format.qov"
    mv said "$format.said"
  done
  expect_equal "$(cat GRAY8.said)" ""
  grep -q "16 bits a sample are cut to 8" GRAY16_BE.said
}

test_convert_to_wav() {
  local name
  for name in stereo.qoa level2.qpa plain.aifc stereo.ewzsnd; do
    quiteok convert -q -f "$data/$name" a.wav
    launch filesrc location=a.wav ! wavparse ! filesink location=raw
    expect_equal "$(md5 raw)" "$(manifest "$name" 5)" "$name"
  done
  quiteok convert -q -f "$data/streaming-format-change.qoa" a.wav
  ! gst-inspect-1.0 --exists avenc_ffv1 || quiteok convert "$data/streaming-format-change.qoa" a.mkv
}

test_options_reach_the_elements() {
  make_film
  quiteok convert -q --no-audio --keyframe-interval 5 --b-frames=1 --compression=none \
    --qov-version=1 --effort=best film.mkv a.qov
  expect_equal "$(fact a.qov '.streams | map([.version, .keyframes, .b_frames, .lz4_frames])')" \
    '[[1,3,2,0]]'
  quiteok convert -q --predictors=7 --loop-start=16 --loop-end=800 --rate=8000 film.mkv a.aifc
  expect_equal "$(fact a.aifc '[.streams[0].predictors, .streams[0].rate, .loops]')" \
    '[7,8000,[{"start":16,"end":800,"endless":true}]]'
  env -u GST_PRESET_PATH "$program" convert -q --preset=streaming film.mkv b.qov
  expect_equal "$(od -An -tu1 -j17 -N1 b.qov | tr -d ' ')" 0 "frame count"
}

test_wrong_command_lines() {
  local line
  export ASAN_OPTIONS=detect_leaks=0
  while read -r line; do
    # shellcheck disable=SC2086 # a list of arguments
    expect_status 2 quiteok ${line%: *}
    grep -q -- "${line#*: }" said || fail "$line: $(cat said)"
  done <<END
frobnicate: not a command
convert in: an input file and an output file
convert in out.avi: must end in .qov
convert --colour in out.qov: Unknown option
convert --quality=6 in out.qpa: not a value of --quality=1-5
convert --keyframe-interval=-1 in out.qov: not a value
convert --effort=huge in out.qoa: fast|normal|best
convert --tolerance=2 in out.qoa: does not apply to .qoa
convert --rate=8000 in out.ewzsnd: only 11025 or 22050
convert --preset=film in out.qov: no preset 'film'
END
  expect_equal "$(ls)" said
}

test_failure_leaves_no_file() {
  echo hello >text
  expect_error "cannot read absent" quiteok convert absent out.qov
  expect_error "text: .*type" quiteok convert text out.qov
  expect_error "no video" quiteok convert "$data/stereo.qoa" out.qov
  expect_error "no audio" quiteok convert "$data/rgb.qov" out.wav
  expect_error "cannot write folder/out.qov" quiteok convert "$data/rgb.qov" folder/out.qov
  expect_equal "$(ls)" text
}

test_never_overwrites_by_accident() {
  local command name
  cp "$data/rgb.qov" in.qov
  ln -s in.qov symbolic.qov
  ln in.qov hard.qov
  for command in convert repair; do
    echo precious >old.qov
    expect_error "use --force" quiteok "$command" in.qov old.qov
    expect_error "." quiteok "$command" --force "$data/stereo.qoa" old.qov
    expect_equal "$(cat old.qov)" precious
    quiteok "$command" --force in.qov old.qov
    expect_equal "$(fact old.qov '.streams[0].frames')" 12
    for name in in.qov ./in.qov symbolic.qov hard.qov; do
      expect_error "never overwritten" quiteok "$command" --force in.qov "$name"
    done
  done
  expect_error "never overwritten" quiteok convert --force "file://$PWD/in.qov" in.qov
  cmp in.qov "$data/rgb.qov"
  expect_equal "$(echo *)" "hard.qov in.qov old.qov symbolic.qov"
}

test_names_are_only_data() {
  local name locale
  export ASAN_OPTIONS=detect_leaks=0
  for locale in C C.UTF-8; do
    # shellcheck disable=SC2016,SC1003 # not to be expanded
    for name in 'a b ! fakesink "c" '\''é'\'' %20 #? $(x) \' '-dash' $'latin-\xe9' 'x:y'; do
      cp -- "$data/rgb.qov" "$name"
      LC_ALL=$locale quiteok convert -f -- "$name" "$name.qov" | LC_ALL=C grep -aF -- "$name.qov"
      LC_ALL=$locale quiteok repair -f -- "$name.qov" "$name"
      expect_equal "$(fact "$name" '.streams[0].frames')" 12
    done
  done
}

test_interrupt_finishes_the_file() {
  local converter
  start_endless_film
  "$program" convert endless out.qov >said &
  converter=$!
  until (($(stat -c %s out.qov 2>/dev/null || echo 0) > 10000)); do
    kill -0 "$converter"
    sleep 0.05
  done
  kill -INT "$converter"
  expect_status 130 wait "$converter"
  expect_equal "$(fact out.qov '[.damage, .streams[0].indexed, .streams[1].samples > 0]')" \
    '[[],true,true]'
}

test_progress_bar_only_on_a_terminal() {
  command -v script >/dev/null || skip "the script command is not installed"
  launch audiotestsrc num-buffers=20 samplesperbuffer=44100 wave=pink-noise ! wavenc ! \
    filesink location=long.wav
  quiteok convert long.wav a.qoa 2>said
  expect_equal "$(cat said)" ""
  timeout 120 script -qec "'$program' convert --effort=best long.wav b.qoa" /dev/null </dev/null >said
  grep -Eq '\[#* *\] +[0-9]+%  [0-9]+:[0-9]{2} left' said || fail "no bar in: $(cat -v said)"
}

test_missing_plugin_is_named() {
  local folder name
  folder=$(pkg-config --variable=pluginsdir gstreamer-1.0)
  launch videotestsrc num-buffers=1 ! jpegenc ! matroskamux name=m ! filesink location=jpeg.mkv \
    audiotestsrc num-buffers=1 ! m.
  mkdir few
  for name in coreelements playback typefindfunctions videoconvertscale audioconvert \
    audioresample matroska; do
    ln -s "$folder/libgst$name.so" few
  done
  # Without GST_PLUGIN_PATH too: the command finds its own plugin.
  unset GST_PLUGIN_PATH GST_REGISTRY_UPDATE
  export GST_PLUGIN_SYSTEM_PATH=$PWD/few GST_REGISTRY=$PWD/registry GST_REGISTRY_FORK=no
  export ASAN_OPTIONS=detect_leaks=0 # GStreamer's scan has its own
  expect_error "plugin libav .*avenc_ffv1" quiteok convert jpeg.mkv out.mkv
  expect_error "cannot read JPEG.*gstreamer1.0-libav" quiteok convert jpeg.mkv out.qov
  quiteok convert jpeg.mkv out.qoa
}

test_help_and_manual_agree() {
  local option
  quiteok --help | grep 'quiteok convert talk.mp4 talk.qov'
  quiteok --version | grep -E '^quiteok [0-9.]+$'
  for option in $(for command in convert info repair; do quiteok "$command" --help; done |
    grep -Eo -- '--[a-z-]+' | sort -u); do
    grep -Fq -- "${option//-/\\-}" "$QUITEOK_SOURCE/tools/quiteok.1" || fail "$option: no manual"
    grep -Fq -- "$option" "$QUITEOK_SOURCE"/docs/{command,info}.md || fail "$option: not in the docs"
  done
}

test_example_player_seeks() {
  command -v xvfb-run >/dev/null || skip "Xvfb is not installed"
  export ASAN_OPTIONS=detect_leaks=0 # Xlib has its own
  printf 'p\n6000\nq\n' |
    timeout 120 xvfb-run -a "$QUITEOK_BUILD/examples/example-player" "$data/rgb-clock-wraps.qov" >said
  grep 'at 6000.00 of 12' said
}

run_tests
