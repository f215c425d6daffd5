# ../package.sh builds this, from a copy of the sources that it puts beside this folder.
package:
  name: sdianc
  version: ${{ env.get("SDIANC_VERSION") }}

source:
  path: ../source
  use_gitignore: false

build:
  script:
    # These two are compiled into the tool, so their notices go with it.
    - mkdir notices
    - >-
      for name in cli11 nlohmann_json; do
      cp -r "$(sed -nE 's/.*"extracted_package_dir": "([^"]+)".*/\1/p' "$PREFIX"/conda-meta/"$name"-[0-9]*.json)/info/licenses" "notices/$name";
      done
    # The compiler's own flags end in -O2, and the speed is measured at Meson's -O3.
    - export CXXFLAGS="$CXXFLAGS -O3 -ffile-prefix-map=$SRC_DIR=."
    - >-
      meson setup build --prefix="$PREFIX" --libdir=lib --wrap-mode=nodownload
      -Dtests=disabled -Dinspect=enabled -Dintrospection=enabled -Dunity=on -Dunity_size=1000
      "-Dpackage-origin=sdianc sources, built as a conda package"
    - meson compile -C build --jobs "$CPU_COUNT"
    - meson install -C build --no-rebuild --strip

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ compiler('cxx') }}
    - ${{ stdlib('c') }}
    - meson
    - ninja
    - pkg-config
    - gobject-introspection
  host:
    - gobject-introspection
    - gstreamer
    - gst-plugins-base
    - gst-plugins-bad
    # Not linked. They hold the build to a release of GStreamer that has every plugin set.
    - gst-plugins-good
    - gst-plugins-ugly
    - gst-libav
    - glib
    - zlib
    - expat
    - bzip2
    - fmt
    - libhwy
    - cli11
    - nlohmann_json
    - libarchive
  run:
    - gstreamer
    # textrender for ancoverlay, and the parsers in anctsdemux.
    - gst-plugins-base
    - gst-plugins-good
    - gst-plugins-bad
    # The encoders and decoders in the manual's pipelines.
    - gst-plugins-ugly
    - gst-libav
    # GStreamer brings the newest Python, for which there may be no PyGObject to add later.
    - pygobject
  ignore_run_exports:
    from_package: [gobject-introspection, zlib, expat, bzip2]

about:
  summary: GStreamer elements, a library and a tool for SDI ancillary data
  license: LGPL-2.1-or-later
  license_file: [LICENSE, notices/]
