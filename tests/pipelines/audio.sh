#!/usr/bin/env bash
# The audio formats from the command line: real pipes, another tool's file, and little memory.
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"

tone() {
  launch audiotestsrc num-buffers=20 ! audioconvert dithering=none ! "${1}enc" effort=fast ! "${@:2}"
}

test_a_pipe_carries_the_same_sound_as_a_file() {
  local format
  for format in qoa qpa vadpcm ewzs; do
    tone "$format" filesink location=file
    launch filesrc location=file ! decodebin ! filesink location=expected
    tone "$format" fdsink | launch fdsrc ! decodebin ! filesink location=piped
    ((20480 <= $(wc -c <expected))) || fail "$format: too little sound"
    cmp expected piped
  done
}

test_a_published_vadpcm_file() {
  need_shared
  local name=public/sfx1.vadpcm.aifc
  launch filesrc location="$QUITEOK_SHARED/vectors/$name" ! decodebin ! filesink location=sound
  expect_equal "$(md5 sound)" "$(grep "^$name" "$QUITEOK_SHARED/vectors/MANIFEST.tsv" | cut -f5)"
}

# patch_vector NAME OFFSET BYTES: makes the file "huge".
patch_vector() {
  cp "$QUITEOK_TEST_DATA/$1" huge
  printf '%b' "$3" | dd of=huge bs=1 seek="$2" conv=notrunc status=none
}

plays_with_little_memory() {
  (
    ulimit -v 400000
    MALLOC_ARENA_MAX=1 timeout 60 gst-launch-1.0 --no-fault filesrc location=huge ! "${1}parse" ! \
      "${1}dec" ! fakesink >log 2>&1
  ) || fail "$1: $(cat log)"
  grep -q 'cut off' log || fail "$1: no warning"
}

test_huge_lengths_in_headers_cost_no_memory() {
  [[ -z ${QUITEOK_SANITIZED:-} ]] || skip "ASan needs the address space"
  launch fakesrc num-buffers=0 ! fakesink # brings the registry up to date
  patch_vector stereo.qoa 4 '\xff\xff\xff\xff'
  plays_with_little_memory qoa
  patch_vector level1.qpa 4 '\xff\xff\xff'
  plays_with_little_memory qpa
  patch_vector mono.ewzsnd 8 '\xff\xff\xff\xff'
  plays_with_little_memory ewzs
  patch_vector sdk-style-loop.aifc 22 '\xff\xff\xff\xff'
  printf '\xff\xff\xff\xf0' | dd of=huge bs=1 seek=152 conv=notrunc status=none
  plays_with_little_memory vadpcm
}

run_tests
