#!/usr/bin/env bash
# The installed product, away from the checkout. Nothing outside the scratch folder is changed.
# Builds are not optimized, which makes them quick.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

data=$QUITEOK_TEST_DATA

# Clones the files of the working tree, committed or not, into the folder $1.
clone() {
  [[ -z ${QUITEOK_SANITIZED:-} ]] || skip "it builds without the sanitizers"
  git -C "$QUITEOK_SOURCE" rev-parse 2>/dev/null || skip "this is not a git checkout"
  git init -q --bare origin
  git --git-dir=origin --work-tree="$QUITEOK_SOURCE" add --all
  git --git-dir=origin --work-tree="$QUITEOK_SOURCE" -c user.name=test -c user.email=test \
    commit -q --no-gpg-sign -m snapshot
  git clone -q "file://$PWD/origin" "$1"
}

# Runs a command as a user with a new home folder and no other variables.
as_user() {
  timeout 120 env -i "HOME=$PWD/home" PATH=/usr/bin:/bin "$@"
}

expect_plays() {
  local name
  for name in rgb.qov stereo.qoa level2.qpa plain.aifc mono.ewzsnd; do
    rm -f pictures sound
    "$@" gst-play-1.0 -q --no-interactive --videosink="filesink location=pictures" \
      --audiosink="filesink location=sound" "$data/$name"
    [[ -s pictures || -s sound ]] || fail "$name did not play"
  done
}

expect_only_public_symbols() {
  diff <(nm -D --defined-only "$1" | cut -d' ' -f3 | sort) \
    <(cat "$2"/*.h | tr '\n' ' ' | grep -oP 'QOK_API [\w *]*?\Kqok_\w+(?= \()' | sort)
}

expect_types() {
  local pair
  command -v gio >/dev/null || return 0
  printf 'FORM\0\0\0\4AIFC' >other.aifc
  for pair in rgb.qov:video/x-qov stereo.qoa:audio/x-qoa level2.qpa:audio/x-qpa \
    plain.aifc:audio/x-vadpcm mono.ewzsnd:audio/x-ewzs; do
    as_user gio info -a standard::content-type "$data/${pair%:*}" | grep ": ${pair#*:}$" ||
      fail "no type for $pair"
  done
  as_user gio info -a standard::content-type other.aifc | grep ': audio/x-aifc$'
}

# One test for both, so that they share a build.
test_package_and_install_from_a_clone() {
  local library prefix=$PWD/home/.local
  command -v dpkg-shlibdeps >/dev/null || skip "dpkg-dev is not installed"
  clone source
  BUILD=$PWD/source/build source/scripts/build-deb -Doptimization=0
  meson configure source/build --prefix "$prefix"
  meson install -C source/build
  mv source/examples .
  rm -rf source

  expect_plays as_user
  expect_types
  as_user gst-inspect-1.0 qovenc | grep '"live-action"'
  as_user "$prefix/bin/quiteok" convert --preset=screen "$data/rgb.qov" a.qov
  [[ -s $prefix/share/man/man1/quiteok.1 ]]

  library=$(dirname "$(find "$prefix" -name libquiteok.so)")
  objdump -p "$library/libquiteok.so" | grep 'SONAME *libquiteok.so.0$'
  expect_only_public_symbols "$library/libquiteok.so" "$prefix/include/quiteok"
  # shellcheck disable=SC2046 # a list of flags
  cc examples/decode.c $(PKG_CONFIG_PATH=$library/pkgconfig pkg-config --cflags --libs quiteok)
  expect_equal "$(LD_LIBRARY_PATH=$library ./a.out a.qov | wc -c)" 294912 "bytes of pictures"

  # The package has its files where the system looks for them; here, variables must point at them.
  rm -r "$prefix"
  dpkg-deb --extract ./*.deb root
  dpkg-deb --field ./*.deb Depends | grep 'libgstreamer1.0-0.*liblz4-1'
  library=$PWD/root$(pkg-config --variable=libdir gstreamer-1.0)
  expect_plays as_user env "LD_LIBRARY_PATH=$library" \
    "GST_PLUGIN_PATH=$PWD/root$(pkg-config --variable=pluginsdir gstreamer-1.0)"
}

test_each_header_stands_alone_and_is_in_the_umbrella() {
  local header include=$QUITEOK_SOURCE/codecs/include
  for header in "$include"/quiteok/*.h; do
    header=${header#"$include/"}
    cc -std=c99 -Wall -Wpedantic -Werror -fsyntax-only -I "$include" -xc - <<<"#include <$header>"
    [[ $header == */quiteok.h ]] || grep -F "<$header>" "$include/quiteok/quiteok.h"
  done
}

test_subproject_without_gstreamer() {
  clone subprojects/gst-quiteok
  cat >meson.build <<END
project('user', 'c')
quiteok = dependency('quiteok', fallback: 'gst-quiteok', default_options: ['gstreamer=disabled'])
executable('decode', 'decode.c', dependencies: quiteok)
END
  cp subprojects/gst-quiteok/examples/decode.c .
  mkdir packages
  for name in liblz4 libzstd libxxhash; do
    cp "$(pkg-config --variable=pcfiledir "$name")/$name.pc" packages
  done
  PKG_CONFIG_LIBDIR=$PWD/packages meson setup build --wrap-mode=nodownload
  meson compile -C build
  expect_equal "$(build/decode "$data/rgb-lz4.qov" | md5 -)" 986c54c044d2c231634e3abe5689332a
}

run_tests
