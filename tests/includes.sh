#!/usr/bin/env bash
# Includes point one way: gst > meta > check > service, carriage, space > packet.
set -euo pipefail
cd "$(dirname "$0")/.."

status=0
# refuse PATTERN PATH… fails if a file includes what the pattern matches.
refuse() {
  if grep -rnE "^#include [\"<]($1)" "${@:2}"; then status=1; fi
}

refuse '(glue|inspect)/' lib
refuse '(meta|gst)/' lib/{check,service,carriage,space,packet}
refuse 'check/' lib/{service,carriage,space,packet}
refuse 'service/' lib/{carriage,space,packet}
refuse 'carriage/' lib/{service,space,packet}
refuse 'space/' lib/{service,carriage,packet}
refuse '(meta|check|service|carriage|space|packet)/' lib/include
refuse 'glue/' gst/inspect
refuse '(inspect/|elements.hpp)' gst/glue
((status == 0)) || echo "These includes point the wrong way" >&2
exit "$status"
