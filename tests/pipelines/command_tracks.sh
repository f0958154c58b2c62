#!/usr/bin/env bash
# quiteok convert never loses a part of the input in silence, and never hangs.
# shellcheck source=command_lib.sh
. "$(dirname "$0")/command_lib.sh"

# make_qov FILE FRAMES [RATE]: ten frames a second; with RATE, audio as long as they are.
make_qov() {
  local audio=()
  [[ -z ${3:-} ]] || audio=(filesrc location=/dev/zero "num-buffers=$2" "blocksize=$(($3 / 5))" !
    rawaudioparse num-channels=1 "sample-rate=$3" ! qoaenc ! m.)
  launch videotestsrc "num-buffers=$2" pattern=ball ! \
    video/x-raw,format=I420,width=32,height=24,framerate=10/1 ! qovenc ! qovmux name=m ! \
    filesink "location=$1" "${audio[@]}"
}

test_parts_of_a_split_recording() {
  local number run
  launch videotestsrc num-buffers=30 pattern=ball ! video/x-raw,width=32,height=24 ! jpegenc ! \
    matroskamux name=m ! filesink location=one.mkv \
    audiotestsrc num-buffers=10 samplesperbuffer=800 ! audio/x-raw,rate=8000 ! m.
  expect_quiet one.mkv one.qov
  for number in 0 1 2; do
    cp one.mkv "part$number.mkv"
    cp one.qov "part$number.qov"
  done
  for run in 1 2 3; do
    expect_quiet "splitmux://$PWD/part*.mkv" out.qov
    expect_equal "$(counts out.qov)" '[90,24000]' "run $run"
  done
  expect_quiet --copy "splitmux://part*.qov" copy.qov
  expect_equal "$(counts copy.qov) $(pictures_md5 copy.qov)" "[90,24000] $(pictures_md5 out.qov)"
  expect_error "cannot seek" quiteok convert --copy --start=1 "splitmux://part*.qov" cut.qov
}

test_rtsp() {
  local server=$QUITEOK_BUILD/tests/pipelines/rtsp-server port
  [[ -x $server ]] || skip "gst-rtsp-server is not installed"
  export ASAN_OPTIONS=detect_leaks=0
  read -r port < <(exec "$server" "videotestsrc ! video/x-raw,format=I420,width=32,height=24 !
    jpegenc ! rtpjpegpay name=pay0 audiotestsrc ! audio/x-raw,rate=8000 ! rtpL16pay name=pay1 pt=97")
  trap 'kill $!' EXIT
  expect_quiet --start=0.5 --duration=0.5 "rtsp://127.0.0.1:$port/test" out.qov
  expect_equal "$(fact out.qov '[.streams[0].frames >= 15, .streams[1].samples >= 3000]')" '[true,true]'
}

test_one_warning_names_what_is_left_out() {
  local name
  need_ffmpeg
  printf '1\n00:00:00,100 --> 00:00:00,500\nHello\n' >text.srt
  ffmpeg "${pictures[@]}" "${noise[@]}" -f lavfi -i sine=r=16000:d=1 -i text.srt -map 0 -map 1 \
    -map 2 -map 3 -c:v mjpeg -c:a flac -metadata:s:a:0 language=eng -disposition:a:0 0 \
    -disposition:a:1 default -c:s srt film.mkv
  ffmpeg -i film.mkv -map 0 -c:v copy -c:a alac -c:s mov_text film.mp4
  for name in film.mkv film.mp4; do
    expect_status 0 quiteok convert -qf "$name" out.qov
    expect_said 'Left out: .*audio track 1.*--audio-track'
    expect_said 'subtitle track 1'
    expect_equal "$(fact out.qov '.streams[1].rate')" 16000 "the default track of $name"
  done
  expect_status 0 quiteok convert -q --audio-track=1 film.mkv out.qoa
  expect_said 'video track 1; audio track 2.*; subtitle track 1'
  expect_equal "$(fact out.qoa '.streams[0].rate')" 8000
  expect_error "no audio track 3; the input has 2" quiteok convert --audio-track=3 film.mkv a.qov
}

test_empty_audio_is_named() {
  local output
  need_ffmpeg
  ffmpeg "${pictures[@]}" "${noise[@]}" -af aselect=0 -c:v mjpeg -c:a pcm_s16le film.mkv
  for output in out.mkv out.qov; do
    expect_status 0 quiteok convert -q film.mkv "$output"
    expect_said 'Left out: audio track 1.*, which is empty'
  done
  expect_equal "$(fact out.qov '.streams[0].frames')" 10
  expect_error "audio is empty" quiteok convert film.mkv out.wav
  [[ ! -e out.wav ]]
}

test_mp4_keeps_the_end_of_its_audio() {
  need_ffmpeg
  ffmpeg -f lavfi -i testsrc2=s=32x24:r=10:d=2 -f lavfi -i sine=r=8000:d=2 -c:v libx264 whole.mp4
  expect_quiet whole.mp4 out.qov
  expect_equal "$(counts out.qov)" '[20,16000]'
  ffmpeg -ss 0.5 -i whole.mp4 -c copy cut.mp4
  expect_quiet cut.mp4 out.qov
  expect_equal "$(counts out.qov)" '[15,12000]' "with an edit list that skips 0.5 s"
}

test_gif_ends() {
  need_ffmpeg
  expect_quiet "$data/cases/animation.gif" out.qov
  expect_equal "$(fact out.qov '[.duration, .streams[0].frames]')" '[1,10]'
  expect_equal "$(pictures_md5 out.qov)" "$(ffmpeg_md5 "$data/cases/animation.gif" -pix_fmt rgba)"
  if pkg-config --atleast-version=1.26 gstreamer-1.0; then
    expect_quiet - piped.qov < <(cat "$data/cases/animation.gif")
    expect_equal "$(fact piped.qov .duration) $(pictures_md5 piped.qov)" "1 $(pictures_md5 out.qov)"
  else
    expect_error "ffmpeg -i - " quiteok convert - piped.qov < <(cat "$data/cases/animation.gif")
  fi
}

test_unreadable_input_gets_a_way_round_that_works() {
  local line name
  need_ffmpeg
  cp "$data/cases/utvideo.avi" 'ut video.avi'
  ffmpeg -i 'ut video.avi' -c copy ut.mkv
  ffmpeg "${pictures[@]}" -f apng moving.png
  ffmpeg "${pictures[@]}" -pix_fmt rgb48be deep%d.png
  ffmpeg "${pictures[@]}" -pix_fmt bgr0 -c:v ffv1 film.nut
  for line in 'ut video.avi:Ut Video \(ULRG\)' 'ut.mkv:Ut Video \(ULRG\)' 'moving.png:animated PNG' \
    'deep%d.png:16-bit RGB' 'film.nut:to its end|determine type'; do
    name=${line%:*}
    expect_status 1 quiteok convert "$name" out.qov
    grep -Eq "${line#*:}" said || fail "$name: $(cat said)"
    rm -f out.qov
    eval "$(grep '^  ffmpeg' said)"
    expect_equal "$(pictures_md5 out.qov)" "$(ffmpeg_md5 "$name" -pix_fmt rgba)" "$name"
    rm out.qov
  done
}

test_change_of_size_is_explained() {
  make_qov small.qov 5
  cat small.qov "$data/rgb.qov" >joined.qov
  expect_status 1 quiteok convert joined.qov first.qov
  grep -q 'changes from 32x24 to 96x64, .* --start=0.500' said || fail "$(cat said)"
  expect_equal "$(fact first.qov '[.streams[0].frames, .damage]')" '[5,[]]'
  expect_quiet --start=0.500 joined.qov rest.qov
  expect_equal "$(pictures_md5 rest.qov)" "$(manifest rgb.qov 5)"
}

test_joined_files_whose_audio_comes_and_goes() {
  make_qov silent.qov 10
  make_qov 8000.qov 10 8000
  make_qov 16000.qov 10 16000
  cat silent.qov 8000.qov silent.qov 8000.qov >joined.qov
  expect_quiet joined.qov out.qov
  expect_equal "$(fact out.qov '[.duration, .streams[0].frames, .streams[1].samples]')" '[4,40,16000]'
  quiteok convert -q --format=qov joined.qov - 2>said | cat >piped.qov
  expect_equal "$(counts piped.qov)" '[40]'
  expect_said 'Left out: audio track 1, which begins after the start'

  cat 8000.qov silent.qov 16000.qov >joined.qov
  expect_quiet joined.qov out.qov
  expect_equal "$(fact out.qov '[.streams[] | .frames // [.rate, .samples]]')" '[30,[8000,16000]]'
}

test_audio_that_goes_on_long_after_the_pictures() {
  launch videotestsrc num-buffers=30 ! video/x-raw,width=32,height=24 ! qovenc ! qovmux name=m ! \
    filesink location=in.qov audiotestsrc num-buffers=240 samplesperbuffer=2000 ! \
    audio/x-raw,rate=2000 ! qoaenc effort=fast ! m.
  expect_quiet in.qov copied.qov
  expect_equal "$(counts copied.qov)" '[30,480000]'
  expect_quiet --rate=1000 --effort=fast in.qov encoded.qov
  expect_equal "$(counts encoded.qov)" '[30,240000]'
  ! gst-inspect-1.0 --exists avenc_ffv1 || expect_quiet in.qov out.mkv
}

run_tests
