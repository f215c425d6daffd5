software_card = shared_library(
  'DeckLinkAPI',
  'by_itself.cpp',
  'card.cpp',
  'clock.cpp',
  'input.cpp',
  'modes.cpp',
  'output.cpp',
  'pixels.cpp',
  'programme.cpp',
  include_directories: '..',
  dependencies: [gstreamer, fmt, threads],
  cpp_args: not_fuzzed,
  override_options: ['optimization=1'],
)
card_dir = meson.current_build_dir()

card_rig = declare_dependency(
  link_with: [
    static_library('card-rig', 'rig.cpp', dependencies: pipelines, cpp_args: not_fuzzed, override_options: quick),
    software_card,
  ],
  dependencies: pipelines,
)
