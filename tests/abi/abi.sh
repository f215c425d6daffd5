#!/usr/bin/env bash
# Compares the libraries' public ABI with the last release's, and runs a program of that release on
# them. Run it as "./run abi", which gives it three folders: one to keep the release's build in,
# today's build, and a build of today's libraries with debug information.
set -euo pipefail

release=9708c2b
public_functions=51
root=$(cd "$(dirname "$0")/../.." && pwd)
old=$1/$release
product=$2
new=$3
cxx=${CXX:-c++}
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
    -Dcpp_args=-gdwarf-4
}

# The release gave no symbol a version, so its headers tell which were public.
public_part_of_release() {
  python3 "$root/lib/symbols.py" 0 "$scratch/old.map" "$old"/lib/include/sdianc/*
  sed -i '1,/^SDIANC_0/c{' "$scratch/old.map"
  sed -i 's/^};/local: *; };/' "$scratch/old.map"
  "$cxx" -shared -o "$1" -Wl,--version-script="$scratch/old.map" "${@:2}"
}

# is_kept OLD leaves what was removed or changed in $scratch/report. Additions are no break.
is_kept() {
  local status=0
  abidiff --no-added-syms --leaf-changes-only --fail-no-debug-info \
    --suppressions "$root/tests/abi/opaque.abignore" "$1" "$scratch/new.so" \
    >"$scratch/report" 2>&1 || status=$?
  ((status & 3)) && fail "abidiff could not compare: $(cat "$scratch/report")"
  ((status == 0))
}

echo "Building release $release"
build_release
logged ninja -C "$old/build" lib/libsdianc.so.0.1.0
objects=("$old"/build/lib/libsdianc.so.*.p/*.o)
public_part_of_release "$scratch/old.so" "${objects[@]}"
# One library has become two, and abidiff compares one with one.
"$cxx" -shared -o "$scratch/new.so" -Wl,--version-script="$new/lib/symbols.map" "$new"/lib/*.p/*.o
is_kept "$scratch/old.so" || fail "The ABI of $release is broken: $(cat "$scratch/report")"
symbols_of() { nm -D --defined-only "$@" | sed -nE 's/^\w+ T ([^@]+).*/\1/p' | sort -u; }
count=$(symbols_of "$scratch/old.so" | wc -l)
((count == public_functions)) || fail "$release has $public_functions public functions, but $count were compared"
lost=$(comm -23 <(symbols_of "$scratch/old.so") <(symbols_of "$product"/lib/libsdianc{,-core}.so))
[[ -z $lost ]] || fail "The libraries no longer export: $(c++filt <<<"$lost")"
echo "Its $count public functions and their types are kept"

read -ra gstreamer < <(pkg-config --cflags --libs gstreamer-app-1.0)
logged "$cxx" -std=c++20 -o "$scratch/program" "$old/docs/examples/read_packets.cpp" \
  -I"$old/lib/include" -L"$old/build/lib" -lsdianc "${gstreamer[@]}"
GST_PLUGIN_PATH=$product/gst LD_LIBRARY_PATH=$product/lib "$scratch/program" | grep -x 'AFD 8' >/dev/null ||
  fail "The example of $release does not run on today's libraries"
echo "Its example runs on today's libraries"

# The check must be able to fail: pretend that the release had a member and a function more.
cp -r "$old/lib" "$scratch/lib"
sed -i 's/^struct TimeSignal {/& int former_member = 0;/; s/^struct SDIANC_API Message {/& void former_function();/' \
  "$scratch/lib/include/sdianc/scte104.hpp"
echo 'void sdianc::scte104::Message::former_function() {}' >>"$scratch/lib/service/scte104.cpp"
read -ra fmt < <(pkg-config --cflags fmt)
logged "$cxx" -std=c++20 -c -fPIC -gdwarf-4 -fvisibility=hidden -fvisibility-inlines-hidden -o "$scratch/other.o" \
  -I"$scratch/lib"{,/include} -I"$old/build/lib" "${fmt[@]}" "$scratch/lib/service/scte104.cpp"
public_part_of_release "$scratch/other.so" "$scratch/other.o"
if is_kept "$scratch/other.so"; then fail "A break was not found"; fi
for name in former_member former_function; do
  grep -q "$name" "$scratch/report" || fail "The loss of $name was not found: $(cat "$scratch/report")"
done
echo "A lost member and a lost function would each be found"
