# The private environment that ./run makes where the system's GStreamer is too old.
name: sdianc
channels:
  - conda-forge
  - nodefaults
dependencies:
  - gstreamer=1.28
  - gst-plugins-base=1.28
  - gst-plugins-good=1.28
  - gst-plugins-bad=1.28
  - gst-plugins-ugly=1.28
  - gst-libav=1.28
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
  - ffmpeg
  - clang-tools=22
  - clangxx=22
  - compiler-rt=22
  - shellcheck
  - ruff
  - mypy
  - biome=2.4
  - pygobject
  - gobject-introspection
