#!/usr/bin/env bash
# Installs the last commit from a tarball, and uses it with the sources gone. Then builds the
# examples with a clone of it as a subproject. Run it as "./run test-install".
set -euo pipefail

root=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'status=$?; ((status == 0)) || tail -n 40 "$scratch/log"; rm -rf "$scratch"' EXIT
cd "$scratch"
unset GST_PLUGIN_PATH GI_TYPELIB_PATH LD_LIBRARY_PATH
export GST_REGISTRY=$scratch/registry.bin G_DEBUG=fatal-criticals

logged() { "$@" >>"$scratch/log" 2>&1; }

# prints TEXT COMMAND… fails unless the command succeeds and prints the text.
prints() {
  local output
  output=$("${@:2}")
  [[ $output == *"$1"* ]] || { echo "Expected \"$1\" from ${*:2}, and saw: $output" && exit 1; }
}

# This saves minutes, and installs the same files.
quickly=(-Doptimization=0 -Dunity=on -Dunity_size=1000)

main_job() {
  local caps=video/x-raw,format=v210,width=1280,height=720,framerate=50/1
  local source=(videotestsrc num-buffers=5 ! "$caps" ! ancinsert vanc-lines=auto
    'packets=61/02@11=8C942C' ! ancparse ! st2038mux name=anc remove-meta=true)
  if pkg-config --atleast-version=1.26 gstreamer-1.0; then
    gst-launch-1.0 -q "${source[@]}" ! videoconvert ! x264enc ! mpegtsmux name=ts ! \
      filesink location=job.ts anc.st2038 ! queue ! ts.
    prints '5 packets in 5 frames' "$1/bin/sdianc-inspect" job.ts
    source=(filesrc location=job.ts ! tsdemux name=anc anc. ! queue ! h264parse ! demux.sink anc.)
  else
    source+=(! demux.sink anc.st2038)
  fi
  prints 'frame 4 line 11   offset 0    Y 61/02' gst-launch-1.0 -q "${source[@]}" ! queue ! \
    demux.st2038 st2038demux name=demux ! ancparse dump=true ! fakesink
}

run_examples() {
  prints 'line 11, 41/05: code 8, 16:9, full frame' "$1/read_packets"
  prints 'frame 25 line 12   offset 0    Y 41/07 SCTE-104: message 1 [splice request' "$1/fire_cue"
  prints 'line 11, 41/05: code 10' "$1/edit_packets"
  prints 'CC1, 80 to 160 ms: Hi' "$1/without_gstreamer"
  prints 'frame 0: CEA-608 captions: field 1' python3 examples/monitor.py
  prints 'frame 35: ALARM service-stopped 61/02' python3 examples/monitor.py
}

echo "Installing from a tarball"
logged git clone "file://$root" clone
cp -r clone/docs/examples .
logged meson setup build clone -Dtests=disabled
logged meson dist -C build --no-tests --formats gztar
tar -xf build/meson-dist/*.tar.gz
rm -rf clone build
prefix=$scratch/prefix
logged meson setup build sdianc-* --prefix "$prefix" --libdir lib -Dtests=disabled "${quickly[@]}"
if grep -E 'ependency (gmock|gtest|benchmark|gstreamer-check)' build/meson-logs/meson-log.txt |
  grep -v 'skipped: feature tests disabled'; then exit 1; fi
logged meson install -C build
rm -rf sdianc-* build

prints 'libsdianc.so.0]' readelf -d "$prefix/lib/libsdianc.so"
prints .TH cat "$prefix/share/man/man1/sdianc-inspect.1"
prints 'name="Sdianc"' cat "$prefix/share/gir-1.0/Sdianc-1.0.gir"
GST_PLUGIN_PATH=$prefix/lib/gstreamer-1.0 main_job "$prefix"

echo "Building each header and example against it"
(
  export PKG_CONFIG_PATH=$prefix/lib/pkgconfig:${PKG_CONFIG_PATH:-}
  export GST_PLUGIN_PATH=$prefix/lib/gstreamer-1.0
  for header in "$prefix"/include/sdianc/*; do
    case ${header##*/} in
      sdianc.h | meta.hpp) package=sdianc ;;
      *) package=sdianc-core ;;
    esac
    read -ra flags < <(pkg-config --cflags "$package")
    echo "#include <sdianc/${header##*/}>" |
      "${CXX:-c++}" -std=c++20 -Wall -Wextra -Werror "${flags[@]}" -fsyntax-only -x c++ -
  done
  if pkg-config --cflags --libs sdianc-core | grep -E -- '-l(gst|glib)'; then exit 1; fi
  logged meson setup with-installed examples
  logged ninja -C with-installed
  run_examples with-installed
  GI_TYPELIB_PATH=$prefix/lib/girepository-1.0 LD_LIBRARY_PATH=$prefix/lib \
    prints 'AFD 10' python3 examples/edit_packets.py
)

echo "Building the examples with a subproject"
rm -rf "$prefix"
mkdir examples/subprojects
cat >examples/subprojects/sdianc.wrap <<END
[wrap-git]
url = file://$root
revision = HEAD

[provide]
dependency_names = sdianc, sdianc-core
END
logged meson setup with-wrap examples --force-fallback-for=sdianc "${quickly[@]}"
logged ninja -C with-wrap
GST_PLUGIN_PATH=$scratch/with-wrap/subprojects/sdianc/gst run_examples with-wrap
echo "Each way of installing works"
