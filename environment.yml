# The private environment that ./run makes where the system's GStreamer is too old.
name: sdianc
channels:
  - conda-forge
  - nodefaults
dependencies:
  - gstreamer=1.28.3
  - gst-plugins-base=1.28.3
  - gst-plugins-good=1.28.3
  - gst-plugins-bad=1.28.3
  # For gst-plugins-ugly and gst-libav, which ./run adds.
  - x264
  - ffmpeg=8.1
  - glib
  - zlib
  - expat
  - meson
  - ninja
  - pkg-config
  - cxx-compiler
  - fmt
  - libhwy
  - cli11
  - nlohmann_json
  - libarchive
  - gtest
  - benchmark
  - bzip2
  - clang-tools=22
  - clangxx=22
  - compiler-rt=22
  - shellcheck
  - ruff
  - mypy
  - biome=2.4
  - mediainfo
  - pygobject
  - gobject-introspection
