#!/usr/bin/env bash
# quiteok info and quiteok repair.
# shellcheck source=command_lib.sh
. "$(dirname "$0")/command_lib.sh"

test_info_agrees_with_the_manifest() {
  local name format size paths=()
  while IFS=$'\t' read -r name _ format size _; do
    [[ -f $data/$name ]] || continue
    paths+=("$data/$name")
    [[ $name != *.qov ]] || size=${format#* }
    echo "$data/$name $size"
  done <"$data/MANIFEST.tsv" >expected
  quiteok info --json "${paths[@]}" | jq -r '.file + " " + if .format == "QOV"
    then .streams[0] | "\(.width)x\(.height)x\(.frames)" else "\(.compression.raw_size)" end' |
    diff expected -
  expect_equal "$(fact "$data/rgb-audio.qov" '[.chunks[].size] | add')" \
    "$(stat -c %s "$data/rgb-audio.qov")"
  quiteok info "$data/sdk-style-loop.aifc" | grep 'start 1000, end 7003, endless yes'
}

test_info_finds_damage() {
  local name
  for name in rgb.qov stereo.qoa level2.qpa plain.aifc mono.ewzsnd; do
    head -c 1000 "$data/$name" >short
    expect_status 3 quiteok info short
    grep -q 'ends' said
  done
  expect_status 1 quiteok info "$data/README.md"
}

# damage FILE OFFSET: overwrites 40 bytes with opcodes that run past any small frame.
damage() {
  head -c 40 /dev/zero | tr '\0' '\375' | dd "of=$1" bs=1 "seek=$2" conv=notrunc status=none
}

test_repair_keeps_good_files() {
  local name path kept='[.duration, .streams[1], .damage]'
  for path in "$data"/*.qov; do
    name=${path##*/}
    quiteok repair "$path" "$name"
    expect_equal "$(pictures_md5 "$name")" "$(manifest "$name" 5)" "$name"
  done
  quiteok info --json "$data"/*.qov | jq -c "$kept" >expected
  quiteok info --json ./*.qov | jq -c "$kept" | diff expected -
  for name in {rgb-lz4,rgb-bframes,rgb-clock-wraps}.qov; do
    cmp "$data/$name" "$name"
  done
}

test_repair() {
  local offsets times='[.chunks[] | select(.type == "audio").time * 1000 | round][1:5]'
  launch videotestsrc num-buffers=30 pattern=ball ! video/x-raw,format=RGBx,width=64,height=48 ! \
    qovenc keyframe-interval=10 b-frames=1 ! qovmux name=m compression=none checksums=false ! \
    filesink location=good.qov audiotestsrc num-buffers=40 ! qoaenc ! m.
  mapfile -t offsets < <(fact good.qov '.chunks[] | select(.type | endswith("frame")) | .offset')
  head -c $((offsets[25] + 12)) good.qov >bad.qov
  damage bad.qov $((offsets[5] + 10))
  expect_status 3 quiteok info bad.qov
  grep -q "offset ${offsets[5]}," said

  # Frames 5 to 8 and the B-frame after them go, and so does all from the cut.
  quiteok repair bad.qov out.qov
  expect_equal "$(fact out.qov '[.damage, .streams[0].frames, .streams[0].indexed]')" '[[],20,true]'
  "$QUITEOK_BUILD/examples/example-decode" good.qov | split -b $((64 * 48 * 4)) -d - frame
  expect_equal "$(pictures_md5 out.qov)" "$(cat frame0[0-4] frame1? frame2[0-4] | md5 -)"
  [[ ! -d $QUITEOK_SHARED/tools ]] || "$QUITEOK_SHARED/tools/qovcheck" out.qov

  # A wrong time must not hold up the audio after it.
  printf '\1' | dd of=good.qov bs=1 conv=notrunc status=none \
    "seek=$(fact good.qov '[.chunks[] | select(.type == "audio")][2].offset + 6')"
  quiteok repair good.qov mended.qov
  expect_equal "$(fact mended.qov "$times")" "$(fact out.qov "$times")"

  head -c 60 good.qov >hopeless.qov
  expect_error "no whole frame" quiteok repair hopeless.qov none.qov
}

# Files that this project has written must open for ever.
test_written_files() {
  local name pictures audio
  while IFS=$'\t' read -r name pictures audio _; do
    expect_equal "$(pictures_md5 "$data/written/$name")" "$pictures" "$name"
    [[ $audio == - ]] || expect_equal "$(launch filesrc "location=$data/written/$name" ! \
      qovdemux ! qoadec ! fdsink | md5 -)" "$audio" "$name"
    [[ $name != 0.1.0-* ]] || continue
    quiteok repair -f "$data/written/$name" out.qov
    cmp "$data/written/$name" out.qov
  done < <(tail -n +2 "$data/written/MANIFEST.tsv")
  quiteok info "$data"/written/*.qov
}

test_info_shows_metadata() {
  local path=$data/written/metadata-checksums.qov
  expect_equal "$(fact "$path" '.streams[0] | [.orientation, .color.transfer, .field_order,
      .interlaced_frames, .mastering_display.max_luminance, .light_level.max_cll, .multiview.mode,
      .checksums]')" '["rotate-90","pq","top-field-first",2,1000,1000,"side-by-side",true]'
  expect_equal "$(fact "$path" '.tags[0]')" '{"scope":"video","name":"title","value":"Café"}'
  expect_equal "$(fact "$data/written/gray-zstd.qov" '.streams[0] | [.gray, .zstd_frames]')" '[true,4]'

  launch videotestsrc num-buffers=1 ! video/x-raw,width=16,height=16 ! \
    taginject 'tags=title="a\033[2J"' ! qovenc ! qovmux ! filesink location=escape.qov
  quiteok info escape.qov | grep -F 'value a\u001b[2J'
}

test_info_takes_several_files() {
  cp "$data/written/version-3.qov" bad.qov
  damage bad.qov "$(fact bad.qov '.chunks[] | select(.frame == 2).offset + 20')"
  expect_status 3 quiteok info --json bad.qov "$data/stereo.qoa"
  expect_equal "$(jq -sc 'map([.format, .damage[0].frame])' said)" '[["QOV",2],["QOA",null]]'
  expect_status 1 quiteok info absent.qov - <bad.qov
  grep -q 'frame 2 fails its checksum' said
}

test_repair_adds_checksums_and_keeps_version_3() {
  local path
  for path in "$data/rgb-audio.qov" "$data"/later/v3-{dct-all-tools,lossless-yuv420-sound}.qov; do
    quiteok repair -f --checksums "$path" out.qov
    expect_equal "$(pictures_md5 out.qov)" "$(pictures_md5 "$path")"
    expect_equal "$(fact out.qov '[.streams, .damage]')" \
      "$(fact "$path" '[(.streams | .[0].checksums = true), .damage]')"
  done
}

test_repair_keeps_opus() {
  local path packets='[.streams[1], [.chunks[] | select(.type == "audio") | .size, .time]]'
  need_shared
  for path in "$QUITEOK_SHARED"/vectors/later/filmed/*-opus.qov; do
    quiteok repair -f "$path" out.qov
    expect_equal "$(fact out.qov .streams[1].codec)" '"opus"'
    expect_equal "$(fact out.qov "$packets")" "$(fact "$path" "$packets")"
  done
}

run_tests
