#!/usr/bin/env bash
# Uses an installed package as its users do. ../package.sh runs a copy in a clean environment.
# Usage: check.sh pipelines|programs PREFIX VERSION
set -euo pipefail
cd "$(dirname "$0")"
prefix=$2
version=$3

# prints TEXT COMMAND… fails unless the command succeeds and prints the text.
prints() {
  local output
  output=$(timeout 300 "${@:2}") && [[ $output == *"$1"* ]] && return
  echo "Expected \"$1\" from ${*:2}, and saw: $output" >&2
  exit 1
}

# The README's first pipeline, and the block of output that follows it.
first_pipeline() {
  awk '/^(\.\/run exec )?gst-launch-1.0 /, /^```$/ { if (/^```$/) exit; print }' README.md |
    sed 's|^\./run exec ||'
}
its_output() {
  awk '/^(\.\/run exec )?gst-launch-1.0 / { after = 1 }
    on && /^```$/ { exit } on; after && /^```text$/ { on = 1 }' README.md
}

pipelines() {
  local pipeline output element
  prints "$prefix/bin/gst-launch-1.0" which gst-launch-1.0
  pipeline=$(first_pipeline)
  output=$(its_output)
  [[ -n $pipeline && -n $output ]] || { echo "The README has no pipeline with output" >&2 && exit 1; }
  prints "$output" bash -ec "$pipeline"

  # What the bins and ancoverlay make only when a stream calls for it.
  for element in h265parse mpegvideoparse mpegaudioparse aacparse ac3parse dcaparse textrender; do
    prints "$prefix/lib/" gst-inspect-1.0 "$element"
  done
  prints 'sdianc sources, built as' gst-inspect-1.0 sdianc

  gst-launch-1.0 -q videotestsrc num-buffers=5 ! video/x-raw,format=I420 ! \
    ancinsert packets=afd@11,code=8 ! ancoverlay ! x264enc ! anctsmux ! filesink location=feed.ts
  prints '5 packets in 5 frames' sdianc-inspect feed.ts
  prints "$version" sdianc-inspect --version
  prints .TH gzip -cdf "$prefix"/share/man/man1/sdianc-inspect.1*
}

programs() {
  local flags
  prints '<namespace name="Sdianc"' cat "$prefix/share/gir-1.0/Sdianc-1.0.gir"
  prints 'code 10' "$prefix/bin/python3" -c '
import gi
gi.require_versions({"Gst": "1.0", "Sdianc": "1.0"})
from gi.repository import Gst, Sdianc
Gst.init([])
buffer = Gst.Buffer.new()
Sdianc.buffer_add_packets(buffer, "afd@11,code=10")
print(Sdianc.buffer_get_packets(buffer)[0].get_text())'

  prints "$version" pkg-config --modversion sdianc-core
  read -ra flags < <(pkg-config --cflags --libs sdianc-core)
  "$prefix/bin/c++" -std=c++20 core.cpp "${flags[@]}" -o core
  prints "$version AFD and bar data: code 8, 16:9" ./core
  if ldd core | grep libgst; then echo "sdianc-core needs GStreamer" >&2 && exit 1; fi

  read -ra flags < <(pkg-config --cflags --libs sdianc)
  "$prefix/bin/cc" buffer.c "${flags[@]}" -o buffer
  prints 'code 10' ./buffer
}

case $1 in pipelines) pipelines ;; programs) programs ;; *) exit 2 ;; esac
