# shellcheck shell=bash
# What the pipeline tests share. A test defines test_* functions and ends with run_tests. Each runs
# under `set -e` in a scratch folder of its own, and is reported in TAP.
set -uo pipefail

readonly skipped=77

fail() {
  echo "$*" >&2
  exit 1
}

skip() {
  echo "$*"
  exit "$skipped"
}

need_shared() {
  [[ -d $QUITEOK_SHARED/vectors ]] || skip "the folder ../shared is absent"
}

# The independent reader. The system's Python comes first, since a version manager's wrapper can
# take ten times as long to start.
qovcheck() {
  PATH=/usr/bin:$PATH "$QUITEOK_SHARED/tools/qovcheck" "$@"
}

# expect_equal ACTUAL EXPECTED [WHAT]
expect_equal() {
  [[ $1 == "$2" ]] || fail "${3:-value}: got '$1', expected '$2'"
}

# expect_error PATTERN COMMAND...: the command fails, and says why.
expect_error() {
  # gst-launch-1.0 1.22 can hang after an error that comes before its main loop runs.
  local pattern=$1 output patience=20
  shift
  if output=$("$@" 2>&1); then fail "no error from: $*"; fi
  grep -Eq -- "$pattern" <<<"$output" || fail "no '$pattern' in: $output"
}

launch() {
  timeout "${patience:-120}" gst-launch-1.0 -q --no-fault "$@"
}

# shellcheck disable=SC2120 # without a file, it reads standard input
md5() {
  md5sum "$@" | cut -d' ' -f1
}

# Runs every test_* function, or those whose name contains $ONLY.
run_tests() {
  local name folder status count=0
  for name in $(compgen -A function test_); do
    [[ $name == *"${ONLY:-}"* ]] || continue
    folder=$(mktemp -d)
    (
      set -e
      cd "$folder"
      "$name"
    ) >"$folder.log" 2>&1
    status=$?
    count=$((count + 1))
    case $status in
      0) echo "ok $count ${name#test_}" ;;
      "$skipped") echo "ok $count ${name#test_} # SKIP $(tail -n 1 "$folder.log")" ;;
      *)
        echo "not ok $count ${name#test_}"
        sed 's/^/# /' "$folder.log"
        ;;
    esac
    rm -rf "$folder" "$folder.log"
  done
  echo "1..$count"
}
