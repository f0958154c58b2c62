#!/usr/bin/env bash
# What qovenc writes, as an independent reader sees it; and colors, as a viewer sees them.
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"

frames=7

# make_clip FORMAT WIDTH HEIGHT: writes clip.raw, which scrolls and has no row padding, and sets
# $parse to the elements that read it.
make_clip() {
  local w=$2 h=$3 cw=$((($2 + 1) / 2)) ch=$((($3 + 1) / 2)) planes plane i size=0 strides=() offsets=()
  case $1 in
    i420) planes=("$w $h" "$cw $ch" "$cw $ch") ;;
    a420) planes=("$w $h" "$cw $ch" "$cw $ch" "$w $h") ;;
    y42b) planes=("$w $h" "$cw $h" "$cw $h") ;;
    y444) planes=("$w $h" "$w $h" "$w $h") ;;
    *) planes=("$((4 * w)) $h") ;;
  esac
  [[ -e pool ]] || seq 1 97 999999 | tr '3-6\n' '\000\376\377\100 ' >pool
  : >clip.raw
  for ((i = 0; i < frames; i++)); do
    for plane in "${planes[@]}"; do
      dd if=pool iflag=skip_bytes,count_bytes skip=$((2 * i * ${plane% *})) count=$((${plane/ /*})) status=none >>clip.raw
    done
  done
  for plane in "${planes[@]}"; do
    strides+=("${plane% *}") offsets+=("$size")
    size=$((size + ${plane/ /*}))
  done
  local IFS=,
  parse=(filesrc location=clip.raw ! rawvideoparse "format=$1" "width=$w" "height=$h" "frame-size=$size"
    "plane-strides=<${strides[*]}>" "plane-offsets=<${offsets[*]}>")
}

# Runs the independent reader on out.qov; field NAME then gives what it found.
read_back() {
  qovcheck out.qov --frames back.raw >summary || fail "$(cat summary)"
}

field() {
  sed -E "s/.*\"$1\": \"?([^,\"]*).*/\1/" summary
}

# check_format FORMAT COLORSPACE WIDTH HEIGHT [PROPERTY...]
check_format() {
  make_clip "$1" "$3" "$4"
  (($2 != 2 && $2 != 3)) || parse+=(colorimetry=1:1:1:1)
  launch "${parse[@]}" ! qovenc "${@:5}" ! qovmux ! filesink location=out.qov
  read_back
  expect_equal "$(field colorspace)" "$2" colorspace
  if [[ $1 == rgbx ]]; then
    cmp <(od -An -v -tx4 -w4 --endian=big clip.raw | sed 's/..$/ff/') \
      <(od -An -v -tx4 -w4 --endian=big back.raw)
  else
    cmp clip.raw back.raw
  fi || fail "wrong pictures from: $*"
}

readonly colorspaces=("rgbx 0" "rgba 1" "rgbx 2" "rgba 3" "i420 16" "y42b 17" "y444 18" "a420 19")

test_every_colorspace_at_odd_sizes() {
  need_shared
  local entry
  for entry in "${colorspaces[@]}"; do
    check_format "${entry% *}" "${entry#* }" 1 1
    check_format "${entry% *}" "${entry#* }" 131 35 keyframe-interval=4
  done
}

test_motion_and_b_frames() {
  need_shared
  local entry
  for entry in "rgba 1" "i420 16" "y42b 17" "a420 19"; do
    check_format "${entry% *}" "${entry#* }" 67 49 motion=true b-frames=2 keyframe-interval=5
    expect_equal "$(field kinds)" IPPIBBP "frames in $entry"
    expect_equal "$(field with_motion)" 5 "frames with vectors in $entry"
  done
}

test_each_effort() {
  need_shared
  local effort
  for effort in fast best; do
    check_format rgba 1 70 33 "effort=$effort" motion=true
    check_format i420 16 133 33 "effort=$effort"
  done
}

test_tolerance() {
  need_shared
  local byte a b worst=0
  make_clip y444 23 9
  launch "${parse[@]}" ! qovenc tolerance=3 motion=true b-frames=1 keyframe-interval=4 ! qovmux ! filesink location=out.qov
  read_back
  while read -r byte a b; do
    byte=$((8#$a - 8#$b))
    ((${byte#-} <= worst)) || worst=${byte#-}
  done < <(cmp -l clip.raw back.raw)
  expect_equal "$worst" 3 "the largest error"
}

# expect_color RED GREEN BLUE ELEMENT...: the first pixel that the elements give is about that.
expect_color() {
  local i found wanted=("${@:1:3}")
  launch "${@:4}" ! videoconvert ! video/x-raw,format=RGBA ! filesink location=color.raw
  read -r -a found < <(od -An -tu1 -N3 color.raw)
  for i in 0 1 2; do
    (((found[i] - wanted[i]) ** 2 <= 16)) || fail "got ${found[*]}, expected ${wanted[*]}, from: ${*:4}"
  done
}

test_colors_survive_every_matrix() {
  local matrix colorimetry
  for matrix in input spec bt601; do
    for colorimetry in bt601 bt709 1:4:7:1; do
      launch videotestsrc num-buffers=1 pattern=solid-color foreground-color=0xffc85028 ! \
        video/x-raw,format=RGBA,width=16,height=16 ! videoconvert ! "video/x-raw,format=NV12,colorimetry=$colorimetry" ! \
        qovenc "yuv-matrix=$matrix" ! qovmux ! filesink location=out.qov
      expect_color 200 80 40 filesrc location=out.qov ! decodebin
    done
  done
}

# The format's own encoder made this file from pure green, with its V clipped to 0. The
# specification's formulas give (3, 252, 1) for its first samples; as BT.601 they are (0, 255, 20).
test_colors_of_a_file_without_colorimetry() {
  local file=(filesrc "location=$QUITEOK_TEST_DATA/yuv420-green.qov" ! qovdemux)
  expect_color 3 252 1 "${file[@]}" ! qovdec
  expect_color 0 255 20 "${file[@]}" ! qovdec yuv-matrix=bt601
}

test_gray_shows_right_in_either_range() {
  local case range matrix player
  head -c 64 /dev/zero | tr '\0' '\040' >gray.raw
  for case in "1 32" "2 18"; do
    range=${case% *}
    for matrix in spec input; do
      launch filesrc location=gray.raw ! rawvideoparse format=gray8 width=8 height=8 "colorimetry=$range:0:0:0" ! \
        qovenc "yuv-matrix=$matrix" ! qovmux ! filesink location=out.qov
      for player in GRAY8 I420; do
        expect_color "${case#* }" "${case#* }" "${case#* }" filesrc location=out.qov ! qovdemux ! qovdec ! "video/x-raw,format=$player"
      done
    done
    launch filesrc location=out.qov ! decodebin ! filesink location=back.raw
    cmp gray.raw back.raw
  done
}

test_deinterlacing_gives_the_same_pictures() {
  need_shared
  local file source=$QUITEOK_SHARED/cases/top-field-first.mpg
  launch filesrc "location=$source" ! decodebin ! qovenc ! qovmux ! filesink location=out.qov
  for file in out.qov "$source"; do
    launch filesrc "location=$file" ! decodebin ! deinterlace ! filesink "location=${file##*.}.raw"
  done
  expect_equal "$(stat -c %s qov.raw)" $((20 * 160 * 128 * 3 / 2)) "bytes of 20 pictures"
  cmp qov.raw mpg.raw
}

test_transcoding_with_audio_long_after_the_last_picture() {
  launch videotestsrc num-buffers=31 ! video/x-raw,width=16,height=16 ! qovenc keyframe-interval=30 b-frames=2 ! \
    qovmux name=m ! filesink location=in.qov \
    audiotestsrc num-buffers=240 samplesperbuffer=2000 ! audio/x-raw,rate=2000 ! qoaenc effort=fast ! m.
  launch filesrc location=in.qov ! qovdemux name=d ! queue ! qovdec ! qovenc b-frames=2 ! \
    qovmux name=m ! filesink location=out.qov d.audio_0 ! queue ! m.audio
  "$QUITEOK_BUILD/tools/quiteok" info out.qov >summary
  expect_equal "$(grep -E '^ *(duration|frames):' summary | head -n 2 | xargs)" "duration: 240.000 s frames: 31"
}

test_portable_path_writes_the_same_file() {
  local source=(videotestsrc num-buffers=8 horizontal-speed=3 ! "video/x-raw,format=BGRx" ! qovenc motion=true ! qovmux)
  launch "${source[@]}" ! filesink location=vector.qov
  QUITEOK_CPU=c launch "${source[@]}" ! filesink location=portable.qov
  cmp vector.qov portable.qov
}

run_tests
