#!/usr/bin/env bash
# Our QOA files in someone else's decoder: the npm package qoa-format.
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"

install_outside_decoder() {
  command -v npm >/dev/null || skip "npm is not installed"
  timeout 60 npm install --prefix . --ignore-scripts --no-audit --no-fund --prefer-offline \
    --fetch-retries=0 qoa-format@1.0.1 || skip "the npm package qoa-format cannot be had"
  # The package gives floats, scaled differently on each side of zero.
  cat >decode.mjs <<'JS'
import { readFileSync, writeFileSync } from "node:fs";
import { decode } from "qoa-format";

const { channelData, channels, samples } = decode(new Uint8Array(readFileSync(process.argv[2])));
const pcm = Buffer.alloc(2 * channels * samples);

channelData.forEach((values, channel) => values.forEach((value, i) =>
  pcm.writeInt16LE(Math.round(value * (value < 0 ? 32768 : 32767)), 2 * (i * channels + channel))));
writeFileSync(process.argv[3], pcm);
JS
}

# compare EFFORT CHANNELS SOURCE...
compare() {
  local effort=$1 channels=$2
  shift 2
  launch "$@" ! audioconvert ! "audio/x-raw,channels=$channels" ! qoaenc effort="$effort" ! \
    filesink location=sound.qoa
  launch filesrc location=sound.qoa ! qoaparse ! qoadec ! audioconvert ! audio/x-raw,format=S16LE ! \
    filesink location=ours.raw
  timeout 60 node decode.mjs sound.qoa theirs.raw
  [[ -s ours.raw ]] || fail "no sound from: $*"
  cmp ours.raw theirs.raw || fail "the decoders differ at effort $effort on: $*"
}

test_qoa_format_decodes_our_files_to_the_same_samples() {
  local effort loud=(audiotestsrc volume=1 samplesperbuffer=1001 num-buffers=13)
  install_outside_decoder
  for effort in fast normal best; do
    compare "$effort" 2 filesrc location="$QUITEOK_TEST_DATA/stereo.ewzsnd" ! ewzsparse ! ewzsdec
    compare "$effort" 1 "${loud[@]}" wave=square freq=3000
    compare "$effort" 2 "${loud[@]}" wave=white-noise
  done
}

run_tests
