#!/usr/bin/env bash
# Includes point one way: a folder includes only itself, the installed headers and the folders that
# its row names.
set -euo pipefail
cd "$(dirname "$0")/.."

library='base packet syntax space wire coded timecode service cue join ts rtp text convert check delivery'
declare -A may_include=(
  [lib/include]=''
  [lib/base]=''
  [lib/packet]='base'
  [lib/timecode]='base packet'
  [lib/coded]='base packet timecode'
  [lib/syntax]='base packet timecode'
  [lib/space]='base packet syntax'
  [lib/wire]='base packet'
  [lib/ts]='base packet coded wire'
  [lib/service]='base packet timecode syntax wire'
  [lib/cue]='base packet timecode syntax wire service'
  [lib/join]='base packet timecode syntax space wire cue'
  [lib/rtp]='base packet space wire join'
  [lib/text]='base packet timecode space wire service'
  [lib/convert]='base packet timecode coded syntax space wire service cue join'
  [lib/check]='base packet timecode syntax space service cue text'
  [lib/delivery]='base packet timecode coded syntax space wire ts service join'
  [lib/api]=$library
  [lib/gstreamer]=$library
  [gst/glue]='base coded gstreamer'
  [gst/join]="$library gstreamer glue"
  [gst/video]="$library gstreamer glue"
  [gst/overlay]="$library gstreamer glue video"
  [gst/st2038]="$library gstreamer glue"
  [gst/file]="$library gstreamer glue st2038"
  [gst/rtp]="$library gstreamer glue st2038"
  [gst/transport]="$library gstreamer glue video"
  [gst/inspect]="$library gstreamer"
)

status=0
for folder in lib/*/ gst/*/; do
  folder=${folder%/}
  if [[ ! -v "may_include[$folder]" ]]; then
    echo "$folder has no row in $0" >&2
    status=1
    continue
  fi
  allowed="sdianc ${folder#*/} ${may_include[$folder]}"
  if grep -rnE '^#include "[a-z0-9]+/' "$folder" | grep -vE "\"(hwy|${allowed// /|})/"; then status=1; fi
done
if grep -rnE '^#include <gst/' lib --exclude-dir=gstreamer --exclude=meta.hpp --exclude=sdianc.h; then status=1; fi
((status == 0)) || echo "These includes point the wrong way" >&2
exit "$status"
