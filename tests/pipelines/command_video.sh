#!/usr/bin/env bash
# quiteok convert keeps pictures, and what they mean.
# shellcheck source=command_lib.sh
. "$(dirname "$0")/command_lib.sh"

cases=$data/cases

# probe FILE ENTRIES: what ffprobe finds.
probe() {
  ffprobe -v error -select_streams v -show_entries "$2" -of default=nw=1:nk=1 "$1" | paste -sd ' '
}

test_back_is_lossless() {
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

test_large_pictures_with_slow_audio() {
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

test_large_pictures_with_late_audio() {
  gst-inspect-1.0 --exists avenc_ffv1 || skip "gst-libav is not installed"
  launch videotestsrc num-buffers=40 ! video/x-raw,format=I420,width=1024,height=576 ! \
    qovenc effort=fast keyframe-interval=1 ! qovmux name=m compression=none ! \
    filesink location=first.qov audiotestsrc num-buffers=1 samplesperbuffer=4800 \
    timestamp-offset=1300000000 ! audio/x-raw,rate=48000 ! qoaenc ! m.
  quiteok convert -q first.qov back.mkv
  quiteok convert -q back.mkv back.qoa
  expect_equal "$(fact back.qoa '.streams[0].samples')" 67200 "1.3 s of silence and 0.1 s of audio"
}

test_orientation() {
  local name upright
  need_ffmpeg
  upright=$(ffmpeg_md5 "$cases/rotated.mp4")
  expect_quiet "$cases/rotated.mp4" out.qov
  expect_equal "$(fact out.qov '.streams[0].orientation')" '"rotate-270"'
  for name in out.mkv out.y4m; do
    expect_quiet out.qov "$name"
    expect_equal "$(ffmpeg_md5 "$name")" "$upright" "$name"
  done
}

# Each is the first five numbers of a track's matrix, in 16.16.
test_mirrored_mp4() {
  local at matrix orientation zero='\0\0\0\0' one='\0\1\0\0' minus='\377\377\0\0'
  need_ffmpeg
  ffmpeg "${pictures[@]}" -frames:v 1 -c:v libx264 in.mp4
  at=$(($(grep -abo tkhd in.mp4 | cut -d: -f1) + 44))
  while read -r matrix orientation; do
    printf %b "$matrix" | dd of=in.mp4 bs=1 "seek=$at" conv=notrunc status=none
    expect_quiet in.mp4 out.qov
    expect_equal "$(fact out.qov '.streams[0].orientation')" "\"$orientation\""
    expect_quiet out.qov out.y4m
    expect_equal "$(ffmpeg_md5 out.y4m)" "$(ffmpeg_md5 in.mp4)" "$orientation, upright"
  done <<END
$zero$one$zero$one$zero flip-rotate-270
$zero$minus$zero$minus$zero flip-rotate-90
END
}

test_range_and_gray() {
  local name
  need_ffmpeg
  ffmpeg "${pictures[@]}" -c:v libx264 \
    -vf format=yuvj420p,setparams=colorspace=bt709:color_primaries=bt709:color_trc=bt709 full.mp4
  for name in "$cases"/{full-range,gray,gray-full}.mkv full.mp4; do
    expect_quiet "$name" out.qov
    expect_equal "$(fact out.qov '.streams[0].color.range')" '"full"' "$name"
    expect_quiet out.qov out.mkv
    expect_equal "$(probe out.mkv stream=color_range)" pc
    expect_equal "$(ffmpeg_md5 out.mkv)" "$(ffmpeg_md5 "$name")" "$name"
  done
  expect_quiet "$cases/full-range.mkv" out.qov
  expect_quiet out.qov out%d.png
  expect_equal "$(ffmpeg -i out1.png -pix_fmt gray -f rawvideo - | od -An -tu1 -v -w1 | sed -n '17p;236p' | xargs)" \
    "16 235"
}

test_field_order() {
  local source=$cases/top-field-first.mpg name top bottom
  need_ffmpeg
  expect_quiet "$source" out.qov
  expect_equal "$(shown out.qov deinterlace)" "$(shown "$source" deinterlace)"
  ffmpeg -i "$source" -c:v mpeg2video -vf setfield=bff -flags +ilme+ildct -top 0 bottom.mpg
  expect_quiet bottom.mpg bottom.qov
  while read -r name top bottom; do
    expect_quiet out.qov "out.$name"
    expect_equal "$(probe "out.$name" stream=field_order)" "$top" "$name"
    expect_quiet bottom.qov "bottom.$name"
    expect_equal "$(probe "bottom.$name" stream=field_order)" "$bottom" "$name"
    expect_quiet "out.$name" again.qov
    expect_equal "$(fact again.qov '.streams[0] | .field_order // .interlace')" '"top-field-first"'
  done <<END
mkv tb bt
y4m tt bb
END
  timeout 60 gst-launch-1.0 -v filesrc location=out.mkv ! matroskademux ! fakesink >log
  grep -Fq 'field-order=(string)top-field-first' log || fail "matroskademux finds no field order"
}

test_held_ending() {
  need_ffmpeg
  expect_quiet "$cases/held-ending.mkv" out.qov
  expect_equal "$(fact out.qov .duration)" 10
  expect_quiet out.qov out.mkv
  expect_equal "$(probe out.mkv format=duration)" 10.000000
  expect_status 0 quiteok convert -q out.qov out.y4m
  expect_said 'uneven times'
}

test_hdr_and_tags_reach_matroska() {
  local name title='Été, "live" \ 2'
  local display='G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50)'
  need_ffmpeg
  ffmpeg "${pictures[@]}" "${noise[@]}" -pix_fmt yuv420p -c:v libx265 \
    -vf setparams=colorspace=bt2020nc:color_primaries=bt2020:color_trc=smpte2084 \
    -x265-params "log-level=none:master-display=$display:max-cll=1000,400" -metadata "title=$title" \
    -metadata artist=Someone -metadata date=2020-05-06 -metadata:s:a language=fra in.mp4
  expect_quiet in.mp4 out.qov
  expect_equal "$(fact out.qov '.tags[] | select(.name == "title").value' | jq -r .)" "$title"
  expect_quiet out.qov file.mkv
  quiteok convert -q --format=mkv out.qov - | cat >piped.mkv
  for name in file.mkv piped.mkv; do
    ffprobe -v error -show_streams -show_format -of json "$name" >facts
    expect_equal "$(jq -r '(.streams[0] | .color_space, .color_transfer, .color_primaries,
      (.side_data_list | add | .max_content, .max_average, .min_luminance, .max_luminance)),
      .streams[1].tags.language, (.format.tags | .TITLE, .ARTIST, .DATE)' facts | paste -sd ' ')" \
      "bt2020nc smpte2084 bt2020 1000 400 1/200 1000/1 fre $title Someone 2020-05-06" "$name"
  done
}

test_one_warning_names_what_qov_cannot_keep() {
  local format words
  need_ffmpeg
  while read -r format words; do
    ffmpeg -nostdin "${pictures[@]}" -pix_fmt "$format" -c:v ffv1 in.mkv
    expect_status 0 quiteok convert -qf in.mkv out.qov
    expect_said "$words"
  done <<END
yuv411p its 4:1:1 chroma is converted to 4:[24]:[24]
yuv420p10le its 10 bits a sample are cut to 8\.$
gray16le its 16 bits a sample are cut to 8\.$
yuva444p10le cut to 8; .*(chroma|alpha)
END
}

test_mjpeg_keeps_its_chroma() {
  local name
  need_ffmpeg
  for name in in.avi in.mkv; do
    ffmpeg "${pictures[@]}" -pix_fmt yuvj422p -c:v mjpeg "$name"
    expect_quiet "$name" out.qov
    expect_equal "$(pictures_md5 out.qov)" "$(ffmpeg_md5 "$name")" "$name"
  done
}

test_y4m_in_and_out() {
  local format
  need_ffmpeg
  for format in yuv420p yuv422p yuv444p gray; do
    ffmpeg "${pictures[@]}" -vf scale=67:49,setsar=10/11 -r 30000/1001 -pix_fmt "$format" \
      -color_range pc in.y4m
    expect_quiet - out.qov < <(cat in.y4m)
    expect_quiet out.qov out.y4m
    cmp <(tail -n +2 in.y4m) <(tail -n +2 out.y4m)
    expect_equal "$(probe out.y4m stream=sample_aspect_ratio,pix_fmt,color_range,r_frame_rate)" \
      "10:11 $format pc 30000/1001"
  done
  head -c -1 in.y4m >cut.y4m
  expect_status 0 quiteok convert -qf cut.y4m out.qov
  expect_said 'ends inside a frame'
  printf 'YUV4MPEG2 W99999 H99999 F1:1\nFRAME\n%999s' x >huge.y4m
  expect_error "not supported" quiteok convert huge.y4m huge.qov
}

test_numbered_pictures() {
  mkdir '100%'
  expect_quiet "$data/rgba-odd.qov" '100%/a%03d.png'
  expect_quiet --framerate=24000/1001 '100%/a%03d.png' out.qov
  expect_equal "$(pictures_md5 out.qov)" "$(manifest rgba-odd.qov 5)"
  expect_equal "$(fact out.qov '.streams[0].framerate')" '"24000/1001"'
  expect_error "a001.png exists" quiteok convert out.qov '100%/a%03d.png'
  expect_error "never overwritten" quiteok convert -f '100%/a%03d.png' '100%/a%03d.png'

  mv 100%/a001.png 100%/a000.png
  expect_status 0 quiteok convert -qf '100%/a%03d.png' out.qov
  expect_said 'Left out: .* numbered files after the missing number 1'
  expect_equal "$(counts out.qov)" '[1]'
}

test_thumbnailer() {
  local words
  read -ra words < <(sed -n 's/^Exec=[^ ]*//p' "$QUITEOK_BUILD/data/quiteok.thumbnailer")
  words=("${words[@]/\%s/48}")
  words=("${words[@]/\%i/$data/rgb-audio.qov}")
  touch thumbnail
  quiteok "${words[@]/\%o/thumbnail}"
  expect_equal "$(od -An -tu1 -j16 -N8 thumbnail | xargs)" "0 0 0 48 0 0 0 41" "from 55x47"
}

test_encoding_target() {
  command -v gst-transcoder-1.0 >/dev/null || skip "gst-transcoder-1.0 is not installed"
  [[ -z ${QUITEOK_SANITIZED:-} ]] || skip "gst-transcoder-1.0 is built without the sanitizers"
  make_film
  GST_ENCODING_TARGET_PATH=$QUITEOK_SOURCE/data timeout 120 gst-transcoder-1.0 film.mkv out.qov
  expect_equal "$(counts out.qov)" '[15,24000]'
}

test_options_and_presets_for_qov() {
  local options expected
  launch videotestsrc num-buffers=3 ! video/x-raw,format=I420,width=64,height=48 ! matroskamux ! \
    filesink location=in.mkv
  while IFS=: read -r options expected; do
    # shellcheck disable=SC2086 # a list of arguments
    expect_quiet $options in.mkv out.qov
    expect_equal "$(version_byte out.qov) $(fact out.qov '.streams[0] | [.checksums, .color.range]')" \
      "$expected" "$options"
  done <<END
--n-threads=3:02 [true,"limited"]
--compression=zstd --no-checksums:82 [false,"limited"]
--compression=zstd-high:82 [true,"limited"]
--qov-version=3 --yuv-matrix=bt601:03 [true,"full"]
--preset=camera:82 [true,"limited"]
--preset=archive --compression=high:02 [true,"limited"]
--preset=portable:03 [true,"full"]
END
  expect_error "zstd" quiteok convert --qov-version=3 --compression=zstd in.mkv bad.qov
}

run_tests
