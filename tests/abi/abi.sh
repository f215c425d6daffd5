#!/usr/bin/env bash
# Compares the libraries' public ABI with the last release's, and runs a program of that release on
# them. Run it as "./run abi", which gives it three folders: one to keep the release's build in,
# today's build, and a build of today's libraries with debug information.
set -euo pipefail

release=1954c09
public_functions=82
root=$(cd "$(dirname "$0")/../.." && pwd)
old=$1/$release
product=$2
new=$3
cxx=${CXX:-c++}
read -ra gstreamer < <(pkg-config --cflags --libs gstreamer-app-1.0)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

fail() { echo "$*" >&2 && exit 1; }
logged() { "$@" >"$scratch/log" 2>&1 || fail "$(tail -n 40 "$scratch/log")"; }

build_release() {
  [[ -f $old/build/build.ninja ]] && return
  git -C "$root" cat-file -e "$release" || fail "This clone lacks $release. Try: git fetch --unshallow"
  mkdir -p "$old"
  git -C "$root" archive "$release" | tar -xC "$old"
  logged meson setup "$old/build" "$old" -Dtests=disabled -Dinspect=disabled -Doptimization=0 \
    -Dintrospection=disabled -Dunity=on -Dunity_size=1000 -Dcpp_args=-gdwarf-4
}

# types_with HEADERS OUTPUT builds a library that shows the release's types as those headers have them.
types_with() {
  logged "$cxx" -std=c++20 -shared -fPIC -gdwarf-4 -fvisibility-inlines-hidden -o "$2" -I"$1" \
    "${gstreamer[@]}" "$scratch/probes.cpp"
}

# is_kept OLD NEW leaves what was removed or changed in $scratch/report. Additions are no break.
is_kept() {
  local status=0
  abidiff --no-added-syms --leaf-changes-only --fail-no-debug-info \
    --suppressions "$root/tests/abi/opaque.abignore" "$1" "$2" \
    >"$scratch/report" 2>&1 || status=$?
  ((status & 3)) && fail "abidiff could not compare: $(cat "$scratch/report")"
  ((status == 0))
}

echo "Building release $release"
build_release
logged ninja -C "$old/build" libraries
python3 "$root/tests/abi/probes.py" "$old"/lib/include/sdianc/*.hpp >"$scratch/probes.cpp"
types_with "$old/lib/include" "$scratch/old-types.so"
types_with "$root/lib/include" "$scratch/new-types.so"
must_be_kept() { is_kept "$@" || fail "The ABI of $release is broken: $(cat "$scratch/report")"; }
must_be_kept "$scratch"/{old,new}-types.so
must_be_kept {"$old/build","$new"}/lib/libsdianc.so
must_be_kept {"$old/build","$new"}/lib/libsdianc-core.so
symbols_in() {
  nm -D --defined-only "$1"/lib/libsdianc{,-core}.so | sed -nE 's/^\w+ T (.+)@@SDIANC_0$/\1/p' | sort -u
}
count=$(symbols_in "$old/build" | wc -l)
((count == public_functions)) || fail "$release has $public_functions public functions, but $count were compared"
lost=$(comm -23 <(symbols_in "$old/build") <(symbols_in "$product"))
[[ -z $lost ]] || fail "The libraries no longer export: $(c++filt <<<"$lost")"
echo "Its $count public functions and $(grep -c probe "$scratch/probes.cpp") types are kept"

logged "$cxx" -std=c++20 -o "$scratch/program" "$old/docs/examples/read_packets.cpp" \
  -I"$old/lib/include" -L"$old/build/lib" -lsdianc -lsdianc-core "${gstreamer[@]}"
GST_PLUGIN_PATH=$product/gst LD_LIBRARY_PATH=$product/lib "$scratch/program" | grep -x 'AFD 8' >/dev/null ||
  fail "The example of $release does not run on today's libraries"
echo "Its example runs on today's libraries"

# is_found WHAT OLD NEW
is_found() {
  if is_kept "$2" "$3" || ! grep -q "$1" "$scratch/report"; then
    fail "The check cannot fail as it should: it did not report $1"
  fi
}

# Pretend that the release had a member and a function more, and a constant of another value.
cp -r "$old/lib/include" "$scratch/other"
sed -i 's/^struct TimeSignal {/& int former_member;/; s/^struct SDIANC_API Message {/& void former_function();/' \
  "$scratch/other/sdianc/scte104.hpp"
sed -i 's/{ Luma, Chroma }/{ Luma, Chroma = 2 }/' "$scratch/other/sdianc/packet.hpp"
types_with "$scratch/other" "$scratch/other-types.so"
is_found former_member "$scratch/other-types.so" "$scratch/new-types.so"
is_found Chroma "$scratch/other-types.so" "$scratch/new-types.so"
echo 'void sdianc::scte104::Message::former_function() {}' |
  "$cxx" -std=c++20 -c -fPIC -gdwarf-4 -o "$scratch/other.o" -I"$scratch/other" -include sdianc/scte104.hpp -x c++ -
"$cxx" -shared -o "$scratch/other.so" -Wl,--version-script="$old/build/lib/symbols.map" "$scratch/other.o"
is_found former_function "$scratch/other.so" "$new/lib/libsdianc-core.so"
echo "A lost member, a changed constant and a lost function would each be found"
