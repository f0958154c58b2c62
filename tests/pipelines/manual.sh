#!/usr/bin/env bash
# docs/elements says what gst-inspect-1.0 does.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

manual=("$QUITEOK_SOURCE"/docs/elements/*.md)

elements() {
  gst-inspect-1.0 quiteok | awk '/^  [a-z]+: / { sub (":", "", $1); print $1 }'
}

# "name default" for each property of an element.
inspected() {
  gst-inspect-1.0 "$1" | awk '
    /^Element Properties/ { inside = 1; next }
    /^[^ ]/ { inside = 0 }
    inside && /^  [a-z-]+ *:/ { name = $1; sub (":", "", name) }
    inside && /Default: / {
      sub (/.*Default: (-?[0-9]+, )?"?/, ""); sub (/[" ].*/, ""); print name, $0
    }'
}

# The same from the table in its section. A heading may name several elements.
documented() {
  awk -F '`' -v element="$1" '
    /^##? / { here = $0 ~ "[ `]" element "([ ,`]|$)" }
    here && /^\| `[a-z-]+` \| `[^`]*` \|/ { print $2, $4 }' "${manual[@]}"
}

# What an element has from GStreamer's base classes need not be in the manual.
inherited() {
  case $1 in
    qovenc) inspected jpegenc ;;
    qovdec) inspected jpegdec ;;
    qovmux) inspected flvmux | grep -v streamable ;;
    *enc) inspected flacenc | grep -v quality ;;
    *dec) inspected flacdec ;;
    *parse) inspected flacparse ;;
    *) inspected identity ;;
  esac | cut -d' ' -f1
}

test_every_element_has_a_section() {
  local element
  expect_equal "$(elements | wc -l)" 16 "elements"
  for element in $(elements); do
    grep -Eq "^##? (.*[ \`])?$element([ ,\`]|$)" "${manual[@]}" || fail "no section for $element"
  done
}

test_properties_and_defaults() {
  local element name value
  for element in $(elements); do
    inspected "$element" >real
    documented "$element" >written
    inherited "$element" >base
    while read -r name value; do
      grep -Fxq "$name $value" real || fail "$element has no $name with default $value"
    done <written
    while read -r name value; do
      grep -Fxq "$name" base || grep -q "^$name " written || fail "$element: $name is missing"
    done <real
  done
}

run_tests
