#!/usr/bin/env bash
# Recording with qovenc, qoaenc and qovmux, as users do it.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

# pictures FRAMES [FORMAT [WIDTH HEIGHT]]: sets $pictures to a source of them.
pictures() {
  pictures=(videotestsrc "num-buffers=$1" pattern=ball foreground-color=0xc0ff8020 !
    "video/x-raw,format=${2:-I420},width=${3:-64},height=${4:-48},framerate=10/1")
}

tone=(audiotestsrc num-buffers=10 samplesperbuffer=800 ! "audio/x-raw,rate=8000,channels=2")

decode_video() {
  launch filesrc "location=$1" ! qovdemux ! qovdec ! filesink "location=$2"
}

# The file decodes to the start of the pictures in FILE, and to at least SIZE bytes.
expect_start_of() {
  decode_video "$1" decoded
  local size
  size=$(stat -c %s decoded)
  ((size >= $3)) || fail "only $size bytes of pictures"
  cmp -n "$size" decoded "$2"
}

# copy FROM TO [PROPERTIES]: from the demuxer straight into the muxer.
copy() {
  # shellcheck disable=SC2086 # a list of properties
  launch filesrc "location=$1" ! qovdemux name=d d.video_0 ! queue ! m.video \
    d.audio_0 ! queue ! m.audio qovmux name=m ${3:-} ! filesink "location=$2"
}

test_independent_reader_accepts_every_option() {
  need_shared
  local encoder muxer
  pictures 12
  launch "${pictures[@]}" ! filesink location=raw
  launch "${tone[@]}" ! qoaenc ! qoadec ! filesink location=sound
  while IFS=: read -r encoder muxer; do
    # shellcheck disable=SC2086 # lists of properties
    launch "${pictures[@]}" ! qovenc keyframe-interval=5 $encoder ! qovmux name=m $muxer ! \
      filesink location=a.qov "${tone[@]}" ! qoaenc ! m.
    qovcheck a.qov --frames frames --audio audio >summary
    cmp frames raw
    cmp audio sound
    grep -q '"indexed": true, "ended": true' summary
    copy a.qov b.qov "$muxer"
    # B-frames come out of the demuxer with earlier decoding times, which moves some audio chunks.
    if [[ $encoder ]]; then qovcheck b.qov | cmp - summary; else cmp a.qov b.qov; fi
  done <<END
:
:version=1
:version=3
:version=3 checksums=false compression=none
:compression=zstd
:checksums=false
b-frames=2:compression=zstd-high
:compression=none streamable=true
b-frames=2 motion=true:compression=high
b-frames=4:version=1 compression=none
END
}

test_settings_that_a_version_lacks_are_refused() {
  pictures 3
  expect_error "3.*B-frames" launch "${pictures[@]}" ! qovenc b-frames=1 ! qovmux version=3 ! fakesink
  expect_error "3.*zstd" launch "${pictures[@]}" ! qovenc ! qovmux version=3 compression=zstd ! fakesink
  expect_error "1.*zstd" launch "${pictures[@]}" ! qovenc ! qovmux version=1 compression=zstd ! fakesink
  expect_error "3.*matrix" launch "${pictures[@]}" ! qovenc yuv-matrix=spec ! qovmux version=3 ! fakesink
}

test_lossy_frames_cannot_be_copied() {
  need_shared
  local files=("$QUITEOK_SHARED"/vectors/later/*/v3-bench-*.qov)
  expect_error "lossy" launch filesrc "location=${files[0]}" ! qovdemux ! queue ! qovmux version=3 ! fakesink
}

# encodebin leaves its audio encoder unused.
test_encodebin_passes_both_streams_through() {
  pictures 10
  launch "${pictures[@]}" ! qovenc ! qovmux name=m ! filesink location=a.qov "${tone[@]}" ! qoaenc ! m.
  launch filesrc location=a.qov ! qovdemux name=d encodebin name=e \
    profile="video/x-qov,systemstream=true:video/x-qov,systemstream=false:audio/x-qoa" ! \
    filesink location=b.qov d.video_0 ! e.video_0 d.audio_0 ! e.audio_0
  cmp a.qov b.qov
}

test_audio_goes_on_long_after_the_pictures() {
  pictures 10
  launch "${pictures[@]}" ! qovenc ! qovmux name=m ! filesink location=a.qov \
    audiotestsrc num-buffers=240 samplesperbuffer=2000 ! audio/x-raw,rate=2000 ! qoaenc effort=fast ! m.
  launch filesrc location=a.qov ! qovdemux name=d d.video_0 ! queue ! qovdec ! qovenc ! \
    qovmux name=m ! filesink location=b.qov d.audio_0 ! queue ! qoadec ! qoaenc effort=fast ! m.
  "$QUITEOK_BUILD/tools/quiteok" info b.qov | grep "samples: 480000"
}

test_film_with_sound_needs_no_larger_queues() {
  launch videotestsrc num-buffers=45 pattern=ball ! video/x-raw,width=1920,height=1080 ! \
    jpegenc ! matroskamux name=m ! filesink location=film.mkv \
    audiotestsrc num-buffers=8 timestamp-offset=500000000 ! audio/x-raw,rate=8000 ! flacenc ! m.
  launch filesrc location=film.mkv ! decodebin name=d \
    d. ! queue ! videoconvert ! qovenc ! qovmux name=m ! filesink location=film.qov \
    d. ! queue ! audioconvert ! qoaenc ! m.
  timeout 60 gst-launch-1.0 -v filesrc location=film.qov ! qovdemux name=d d.audio_0 ! qoadec ! \
    fakesink silent=false >log
  grep -m 1 'chain.*pts' log | grep -q 'pts: 0:00:00.500000000' || fail "sound is out of step"
}

test_caps_survive_the_file() {
  local field fields=("framerate=(fraction)90000/2999" "pixel-aspect-ratio=(fraction)16/11"
    "colorimetry=(string)bt2020-10" "chroma-site=(string)cosited"
    "interlace-mode=(string)interleaved" "field-order=(string)bottom-field-first")
  launch videotestsrc num-buffers=2 ! video/x-raw,format=I420 ! \
    capssetter "caps=video/x-raw$(printf ',%s' "${fields[@]}")" ! qovenc ! qovmux ! \
    filesink location=a.qov
  timeout 60 gst-launch-1.0 -v filesrc location=a.qov ! qovdemux ! qovdec ! fakesink |
    grep 'fakesink.*caps =' >caps
  for field in "${fields[@]}"; do
    grep -Fq "$field" caps || fail "no $field in $(cat caps)"
  done
}

test_videoconvert_picks_a_format_that_loses_nothing() {
  local pair
  for pair in YUY2:yuv422 ARGB:srgba BGR:srgb; do
    pictures 1 "${pair%:*}"
    timeout 60 gst-launch-1.0 -v "${pictures[@]}" ! videoconvert ! queue ! qovenc ! qovmux ! fakesink >log
    grep -q "colorspace=(string)${pair#*:}," log || fail "$pair: $(grep -m 1 colorspace log)"
  done
}

test_pipe() {
  pictures 20
  launch "${pictures[@]}" ! filesink location=raw
  launch "${pictures[@]}" ! qovenc ! qovmux ! fdsink |
    launch fdsrc ! decodebin ! filesink location=decoded
  cmp decoded raw
}

test_size_change_is_refused_and_the_file_plays() {
  pictures 7
  launch "${pictures[@]}" ! filesink location=raw
  expect_error "size changed mid-stream" launch concat name=c ! qovenc b-frames=2 ! \
    qovmux name=m ! queue ! filesink location=a.qov "${pictures[@]}" ! c. \
    videotestsrc num-buffers=5 ! video/x-raw,format=I420 ! c. "${tone[@]}" ! qoaenc ! m.
  decode_video a.qov decoded
  cmp decoded raw
  expect_equal "$(od -An -tu1 -j17 -N1 a.qov | tr -d ' ')" 7 "frame count"
}

# filesink can drop its buffer if it is stopped just as it writes that out. Of the 29 frames, two can
# be in the muxer's queue at the error, and one on its way.
test_upstream_error_leaves_a_file_that_plays() {
  pictures 40
  launch "${pictures[@]}" ! filesink location=raw
  expect_error "Failed after" launch "${pictures[@]}" ! identity error-after=30 ! qovenc ! \
    qovmux n-threads=1 ! filesink buffer-mode=unbuffered location=a.qov
  expect_start_of a.qov raw $((26 * 4608))
}

# splitmuxsink announces PAUSED from a streaming thread. If gst-launch-1.0 reaches PLAYING before that
# thread goes on, the pipeline never posts its EOS, whatever the muxer. The identity makes it live, so
# that nothing prerolls, and the latency keeps the muxer from giving up on audio on a busy machine.
test_splitmuxsink() {
  local mode muxer part patient=latency=60000000000
  pictures 30
  launch "${pictures[@]}" ! filesink location=raw
  for mode in reset-muxer=true reset-muxer=false async-finalize=true; do
    muxer=("muxer=qovmux $patient")
    [[ $mode != async* ]] || muxer=(muxer-factory=qovmux "muxer-properties=p,$patient")
    rm -f part*
    launch "${pictures[@]}" ! identity sync=true ts-offset=-3000000000 ! \
      qovenc keyframe-interval=5 ! splitmuxsink name=s "$mode" "${muxer[@]}" \
      max-size-time=1000000000 location=part%d.qov audiotestsrc num-buffers=120 ! qoaenc ! s.audio_0
    expect_equal "$(echo part*)" "part0.qov part1.qov part2.qov" "$mode"
    for part in part*.qov; do
      decode_video "$part" "$part.raw"
      [[ ! -d $QUITEOK_SHARED/tools ]] || qovcheck "$part" |
        grep '"total_frames": 10,.*"channels": 1'
    done
    cat part*.raw | cmp - raw
  done
}

noise=(videotestsrc num-buffers=300 pattern=snow ! "video/x-raw,format=I420,width=64,height=48")

test_killed_recording_plays() {
  launch "${noise[@]}" ! filesink location=raw
  gst-launch-1.0 -q "${noise[@]}" ! qovenc keyframe-interval=10 ! qovmux ! \
    filesink location=a.qov sync=true &
  local recorder=$!
  until (($(stat -c %s a.qov 2>/dev/null || echo 0) > 40000)); do
    kill -0 "$recorder"
    sleep 0.05
  done
  kill -KILL "$recorder"
  wait "$recorder" || true
  expect_start_of a.qov raw $((5 * 4608))
}

# A viewer that joins late and is then killed has the header, and the middle of the stream.
test_checksums_protect_the_middle_of_a_stream() {
  local syncs source
  launch "${noise[@]}" ! filesink location=raw
  launch "${noise[@]}" ! qovenc keyframe-interval=10 ! qovmux streamable=true ! filesink location=a.qov
  mapfile -t syncs < <(grep -abo QOVS a.qov | cut -d: -f1)
  printf 'damage' | dd of=a.qov bs=1 seek=$((syncs[3] + 1000)) conv=notrunc status=none
  {
    head -c $((syncs[0] - 10)) a.qov
    dd if=a.qov iflag=skip_bytes,count_bytes skip=$((syncs[2] - 10)) \
      count=$((syncs[5] - syncs[2] + 1000)) status=none
  } >middle.qov
  for source in "filesrc location=middle.qov" fdsrc; do
    # shellcheck disable=SC2086 # an element and its property
    timeout 60 gst-launch-1.0 $source ! qovdemux ! qovdec ! filesink location=decoded \
      < <(cat middle.qov) >log 2>&1
    grep "frame 30 fails its checksum" log
    cmp decoded <(dd if=raw bs=4608 skip=20 count=10 && dd if=raw bs=4608 skip=40 count=10)
  done
}

# A limit on file size stands in for the disk: the write stops inside a chunk.
test_full_disk_recording_plays() {
  launch "${noise[@]}" ! filesink location=raw
  (
    trap '' XFSZ
    ulimit -f 200
    expect_error "writing to file" launch "${noise[@]}" ! qovenc keyframe-interval=10 ! qovmux ! \
      filesink location=a.qov
  )
  expect_equal "$(stat -c %s a.qov)" 204800 "size"
  expect_start_of a.qov raw $((25 * 4608))
  gst-discoverer-1.0 a.qov | grep 'Seekable: yes'
}

run_tests
