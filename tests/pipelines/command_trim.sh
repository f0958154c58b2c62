#!/usr/bin/env bash
# quiteok convert: --start, --duration and --copy.
# shellcheck source=command_lib.sh
. "$(dirname "$0")/command_lib.sh"

frame_bytes=$((32 * 24 * 3 / 2))

# 40 s, at 10 frames and 8000 samples a second, with a keyframe every 2 s.
make_long_qov() {
  launch videotestsrc num-buffers=400 pattern=snow ! \
    video/x-raw,format=I420,width=32,height=24,framerate=10/1 ! qovenc keyframe-interval=20 "$@" ! \
    qovmux name=m ! filesink location=in.qov audiotestsrc wave=pink-noise num-buffers=400 \
    samplesperbuffer=800 ! audio/x-raw,rate=8000 ! qoaenc effort=fast ! m.
  ASAN_OPTIONS=detect_leaks=0 "$QUITEOK_BUILD/examples/example-decode" in.qov >frames
  samples in.qov >audio
}

# part_md5 FILE UNIT FIRST COUNT
part_md5() {
  dd "if=$1" "bs=$2" "skip=$3" "count=$4" status=none | md5
}

test_exact_to_the_frame_and_the_sample() {
  local start duration frame frames sample count
  make_long_qov
  while read -r start duration frame frames sample count; do
    expect_quiet "--start=$start" "--duration=$duration" in.qov out.qov
    expect_equal "$(counts out.qov)" "[$frames,$count]" "from $start"
    expect_equal "$(pictures_md5 out.qov)" "$(part_md5 frames $frame_bytes "$frame" "$frames")"
    expect_quiet --no-video "--start=$start" "--duration=$duration" in.qov out.wav
    expect_equal "$(samples out.wav | md5)" "$(part_md5 audio 2 "$sample" "$count")" "from $start"
  done <<END
0 1 0 10 0 8000
010 .5 100 5 80000 4000
1.250125 0.2 12 3 10001 1600
0:33.3 1.002125 333 11 266400 8017
0:00:39.5 9 395 5 316000 4000
END
  expect_error "video ends before --start" quiteok convert --start=41 in.qov late.qov
  [[ ! -e late.qov ]]
}

test_other_containers() {
  local name
  need_ffmpeg
  ffmpeg -f lavfi -i color=s=32x24:r=30:d=33,noise=alls=99:allf=t -f lavfi -i anoisesrc=r=8000:d=33 \
    -c:v libx264 -preset veryfast -c:a alac -sample_fmt s16p in.mp4
  ffmpeg -i in.mp4 -c:v copy -c:a flac in.mkv -vf trim=start_frame=933:end_frame=963 \
    -vsync passthrough -f rawvideo frames -af atrim=start_sample=248800:end_sample=256800 -f s16le audio
  for name in in.mp4 in.mkv; do
    expect_quiet --start=31.1 --duration=1 "$name" out.qov
    expect_equal "$(counts out.qov)" '[30,8000]' "$name"
    expect_equal "$(pictures_md5 out.qov)" "$(md5 frames)" "$name"
    expect_quiet --no-video --start=31.1 --duration=1 "$name" out.wav
    expect_equal "$(samples out.wav | md5)" "$(md5 audio)" "$name"
  done
}

test_held_picture_is_on_show() {
  need_ffmpeg
  expect_quiet --start=4 --duration=2 "$data/cases/held-ending.mkv" out.qov
  expect_equal "$(fact out.qov '[.duration, .streams[0].frames]')" '[2,1]'
}

test_duration_ends_an_endless_input() {
  start_endless_film
  expect_quiet --duration=0.2 endless out.qov
  expect_equal "$(fact out.qov '[.damage, .streams[0].indexed]')" '[[],true]'
}

test_copy_cuts_at_a_keyframe() {
  local b_frames count
  for b_frames in 0 2; do
    make_long_qov "b-frames=$b_frames"
    expect_status 0 quiteok convert -f --copy --start=5 --duration=2 in.qov out.qov
    expect_said 'from the keyframe at 4.000 s'
    expect_equal "$(fact out.qov '[.streams[0].frames, .damage]')" '[30,[]]'
    expect_equal "$(pictures_md5 out.qov)" "$(part_md5 frames $frame_bytes 40 30)"
    count=$(fact out.qov '.streams[1].samples')
    ((count >= 24000 && count <= 24320)) || fail "$count samples"
    expect_equal "$(samples out.qov | md5)" "$(part_md5 audio 2 32000 "$count")" "audio"
  done
  expect_quiet --copy --compression=zstd in.qov out.qov
  expect_equal "$(pictures_md5 out.qov)" "$(md5 frames)"
  expect_error "ends before --start" quiteok convert --copy --start=41 in.qov a.qov
  make_film
  expect_error "needs a QOV file" quiteok convert --copy film.mkv a.qov
  expect_error "cannot seek" quiteok convert --copy --start=1 - a.qov < <(cat in.qov)
}

test_copy_keeps_zstd_and_version_3() {
  local pair
  for pair in gray-zstd:82 version-3:03; do
    expect_quiet --copy "$data/written/${pair%:*}.qov" out.qov
    expect_equal "$(version_byte out.qov)" "${pair#*:}"
  done
  expect_quiet --copy --compression=fast "$data/written/gray-zstd.qov" out.qov
  expect_equal "$(version_byte out.qov)" 02
  expect_error "lossy QOV cannot be copied" \
    quiteok convert --copy "$data/later/v3-dct-all-tools.qov" lossy.qov
  [[ ! -e lossy.qov ]]
}

run_tests
