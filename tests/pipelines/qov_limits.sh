#!/usr/bin/env bash
# Small files that ask for much, read with little memory and little time.
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"

# hex BYTES...: writes the bytes.
hex() {
  local digits="$*" escaped='' at
  digits=${digits// /}
  for ((at = 0; at < ${#digits}; at += 2)); do escaped+="\\x${digits:at:2}"; done
  printf '%b' "$escaped"
}

# header WIDTH HEIGHT, in hexadecimal: RGB at 30 frames a second.
header() { hex 716f7666 02 00 "$1" "$2" 001e 0001 00000000 00000000 00 00; }
sync_chunk() { hex 00 00 00000008 00000000 514f5653 00000000; }
end_marker() { hex 00000000 00000001; }

# confined WAY FILE: becomes a player of the file, with 400 MB of address space and 20 s of
# processor time.
confined() {
  local source=(filesrc "location=$2")
  [[ $1 != push ]] || source+=(! queue)
  [[ $1 != pipe ]] || { source=(fdsrc) && exec < <(cat "$2"); }
  [[ -n ${QUITEOK_SANITIZED:-} ]] || ulimit -v 400000 -t 20
  MALLOC_ARENA_MAX=1 exec timeout 120 gst-launch-1.0 -q --no-fault "${source[@]}" ! qovdemux ! \
    qovdec ! filesink location=out
}

# refused PATTERN [WAY [FILE]]: an error says so. gst-launch-1.0 1.22 never ends after one that comes
# before its main loop runs, so this waits only for the words.
refused() {
  local way player
  for way in ${2:-pull push pipe}; do
    : >log
    confined "$way" "${3:-file.qov}" 2>log &
    player=$!
    while kill -0 "$player" 2>/dev/null && ! grep -Eq "^ERROR.*$1" log; do sleep 0.02; done
    kill "$player" 2>/dev/null || true
    wait "$player" || true
    grep -Eq "^ERROR.*$1" log || fail "no '$1' by $way in: $(cat log)"
  done
}

test_a_huge_picture() {
  header ffff ffff >file.qov
  refused '4294836225 pixels, and max-pixels is 67108864'
}

test_a_huge_chunk() {
  { header 2000 2000 && sync_chunk && hex 01 00 ffffffff 00000000 && end_marker; } >file.qov
  refused '4294967295 bytes, and the limit is 335806474'
}

test_a_huge_lz4_size() {
  { header 2000 2000 && sync_chunk && hex 01 10 0000000c 00000000 7fffffff && end_marker; } >file.qov
  refused 'LZ4 size is 2147483647 bytes, and the limit is 335806474'
}

test_an_lz4_size_that_its_bytes_cannot_hold() {
  { header 2000 2000 && sync_chunk && hex 01 10 0000000c 00000000 14000000 && end_marker; } >file.qov
  refused 'more than its 12 bytes can hold'
}

test_a_huge_index() {
  { header 0010 0010 && hex f0 00 fffffff4 00000000 0fffffff && end_marker; } >file.qov
  refused '4294967284 bytes, and the limit is 28'
}

# 7 MB of SYNCs, each with a keyframe that claims 5 MB, and then a real picture of one color.
test_false_markers() {
  { sync_chunk && hex 01 00 004c4b41 00000000; } >markers
  for _ in {1..18}; do cat markers markers >twice && mv twice markers; done
  {
    header 0400 0400 && cat markers && sync_chunk && hex 01 00 0000421d 00000000 fe102030
    head -c 16912 /dev/zero | tr '\0' '\375' && hex de && end_marker
  } >file.qov
  for way in pull push pipe; do
    (confined "$way" file.qov)
    expect_equal "$(stat -c %s out)" $((1024 * 1024 * 4)) "bytes by $way"
  done
}

test_a_pipe_of_junk_is_not_held() {
  refused 'cannot be played' pipe <(header 0010 0010 && head -c 500000000 /dev/zero)
}

run_tests
