project(
  'sdianc',
  'c',
  'cpp',
  version: '0.3.0',
  license: 'LGPL-2.1-or-later',
  meson_version: '>= 1.0',
  default_options: ['cpp_std=c++20', 'buildtype=release', 'b_ndebug=if-release', 'warning_level=2'],
)

cpp = meson.get_compiler('cpp')
add_project_arguments(
  cpp.get_supported_arguments('-Wnon-virtual-dtor', '-Wno-missing-field-initializers'),
  # In a unity build, one file's names would count as shadowed in the next.
  get_option('unity') == 'off' ? '-Wshadow' : [],
  language: 'cpp',
)

gstreamer = dependency('gstreamer-1.0', include_type: 'system')
if gstreamer.version().version_compare('< 1.24')
  error(
    'sdianc needs GStreamer 1.24 or newer, for GstAncillaryMeta, but found ' + gstreamer.version()
    + '. ./run makes a private environment with a newer one.',
  )
endif
gstreamer_base = dependency('gstreamer-base-1.0', include_type: 'system')
gstreamer_video = dependency('gstreamer-video-1.0', include_type: 'system')
gstreamer_audio = dependency('gstreamer-audio-1.0', include_type: 'system')
gstreamer_pbutils = dependency('gstreamer-pbutils-1.0', include_type: 'system')
gstreamer_tag = dependency('gstreamer-tag-1.0', include_type: 'system')
gstreamer_rtp = dependency('gstreamer-rtp-1.0', include_type: 'system')
gstreamer_sdp = dependency('gstreamer-sdp-1.0', include_type: 'system')
gstreamer_mpegts = dependency('gstreamer-mpegts-1.0', include_type: 'system')
gstreamer_codecs = dependency('gstreamer-codecparsers-1.0', include_type: 'system')
fmt = dependency('fmt', version: '>= 9', include_type: 'system')
highway = dependency('libhwy', version: '>= 1.1', include_type: 'system')
threads = dependency('threads')

# libFuzzer's counters slow down whatever has them, so code that no fuzz target tests goes without.
fuzzing = '-fsanitize=fuzzer-no-link' in get_option('cpp_args')
not_fuzzed = fuzzing ? ['-fno-sanitize=fuzzer-no-link'] : []

subdir('lib')
subdir('gst')
subdir('tests')
