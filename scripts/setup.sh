# shellcheck shell=bash
# What the scripts share: installing what is missing, and building. Sourcing it sets $root.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

build_packages=(gcc libc6-dev meson ninja-build pkgconf liblz4-dev libzstd-dev libxxhash-dev
  libgstreamer1.0-dev libgstreamer-plugins-base1.0-dev gstreamer1.0-tools gstreamer1.0-plugins-base
  gstreamer1.0-plugins-base-apps gstreamer1.0-plugins-good libsndfile1-dev)

# Installs those of the Debian packages that are missing. Elsewhere it only names them.
install_packages() {
  local package missing=() as_root=()
  if ! command -v apt-get >/dev/null; then
    echo "This is not Debian; going on as if the likes of these are installed: $*" >&2
    return
  fi
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || as_root=(sudo)
  echo "Installing ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# quietly COMMAND...: shows the output only if the command fails.
quietly() {
  local output
  output=$("$@" 2>&1) || {
    echo "$output" >&2
    return 1
  }
}

# configure FOLDER [OPTION...]. It looks anew for optional dependencies each time.
configure() {
  local folder=$1 again=()
  shift
  [[ ! -e $folder/build.ninja ]] || again=(--reconfigure)
  quietly meson setup "${again[@]}" "$folder" "$root" "$@"
}

# build FOLDER [TARGET...]
build() {
  echo "Building in ${1#"$root"/}" >&2
  quietly meson compile -C "$1" -j "$(nproc)" "${@:2}"
}

# Makes GStreamer's tools find the plugin of a build folder.
use_plugin_of() {
  export GST_PLUGIN_PATH=$1/gst GST_REGISTRY=$1/tests/registry.bin
}

# The build with ASan, UBSan and libFuzzer.
sanitized=$root/build-sanitized
build_sanitized() {
  install_packages "${build_packages[@]}" clang libclang-rt-dev llvm
  CC=clang configure "$sanitized" -Dwerror=true -Dbuildtype=custom -Doptimization=1 -Ddebug=true \
    -Db_sanitize=address,undefined -Db_lundef=false -Dlibfuzzer=true \
    -Dc_args='-fsanitize=fuzzer-no-link -fno-sanitize-coverage=trace-cmp -fno-sanitize-recover=all -gline-tables-only'
  build "$sanitized"
  # GLib has no frame pointers, so only the slow unwinder gives stacks that suppressions can match.
  export G_SLICE=always-malloc UBSAN_OPTIONS=print_stacktrace=1
  export ASAN_OPTIONS=fast_unwind_on_malloc=0:malloc_context_size=9
  export LSAN_OPTIONS=suppressions=$root/tests/leaks.supp:print_suppressions=0
  # Scanning plugins leaks in other people's code, so it is done once, here.
  asan_runtime=$(clang -print-file-name="libclang_rt.asan-$(uname -m).so")
  use_plugin_of "$sanitized"
  quietly env LD_PRELOAD="$asan_runtime" ASAN_OPTIONS=detect_leaks=0 GST_REGISTRY_FORK=no \
    gst-inspect-1.0 quiteok
  export GST_REGISTRY_UPDATE=no
}
