#!/usr/bin/env bash
# The quiteok command: its command line, files, pipes and signals. And the examples.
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

test_options_reach_the_elements() {
  make_film
  quiteok convert -q --no-audio --keyframe-interval 5 --b-frames=1 --compression=none \
    --qov-version=1 --effort=best film.mkv a.qov
  expect_equal "$(fact a.qov '.streams | map([.version, .keyframes, .b_frames, .lz4_frames])')" \
    '[[1,3,2,0]]'
  quiteok convert -q --predictors=7 --loop-start=016 --loop-end=800 --rate=8000 film.mkv a.aifc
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
convert --channels=9 in out.qov: only 1 to 8
convert --b-frames=99 in out.qov: takes 0 to 16
convert --loop-start=0x10 in out.aifc: decimal number
convert --loop-start=9 --loop-end=9 in out.aifc: must be after
convert --start=1:75 in out.qov: takes a time
convert --duration=0 in out.qov: above 0
convert --copy --motion in out.qov: with --copy
convert --no-video in out.qov: leave nothing
convert in -: needs --format
convert --output-dir=out in: needs --format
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
    expect_error "." quiteok "$command" --force "$data/level2.qpa" old.qov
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

test_standard_input_and_output() {
  make_film
  expect_quiet film.mkv file.qov
  quiteok convert --format=qov - - < <(cat film.mkv) 2>said | cat >piped.qov
  expect_said '^standard output: .* converted'
  expect_equal "$(pictures_md5 piped.qov) $(counts piped.qov)" "$(pictures_md5 file.qov) [15,24000]"

  quiteok convert -q --no-video --format=wav - - <file.qov | cat >piped.wav
  expect_equal "$(stat -c %s piped.wav)" $((44 + 4 * 24000)) "a header, and only samples"
  expect_equal "$(tail -c +45 piped.wav | md5)" "$(samples file.qov | md5)"

  # What is already in the file stays.
  { echo before && quiteok convert -q --format=qov film.mkv -; } >after
  quiteok convert -q --format=qov film.mkv - >>after
  cat <(echo before) piped.qov piped.qov | cmp - after
  expect_error "cannot write: No space" quiteok convert -f --format=qov film.mkv /dev/full
}

test_many_files() {
  mkdir other
  cp "$data"/{stereo.qoa,plain.aifc,level2.qpa} .
  cp "$data/mono.ewzsnd" other/plain.ewzsnd
  echo hello >bad.wav
  expect_status 1 quiteok convert --format=wav --output-dir=new/out bad.wav stereo.qoa plain.aifc \
    other/plain.ewzsnd absent level2.qpa
  grep -q 'plain.wav is already the output for plain.aifc' said
  grep -q '3 of 6 files could not be converted' said
  expect_equal "$(cd new/out && echo *)" "level2.wav plain.wav stereo.wav"
  expect_equal "$(samples new/out/plain.wav | md5)" "$(manifest plain.aifc 5)"

  expect_quiet --format=qoa --output-dir=. new/out/{level2,plain}.wav
  expect_error "stereo.qoa is an input" \
    quiteok convert -f --format=qoa --output-dir=. new/out/stereo.wav stereo.qoa
  cmp stereo.qoa "$data/stereo.qoa"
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
  export GST_PLUGIN_FEATURE_RANK=ximagesink:MAX # trying the other sinks takes seconds
  printf 'p\n6000\nq\n' |
    timeout 120 xvfb-run -a "$QUITEOK_BUILD/examples/example-player" "$data/rgb-clock-wraps.qov" >said
  grep 'at 6000.00 of 12' said
}

run_tests
