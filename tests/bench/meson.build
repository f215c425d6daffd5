google_benchmark = dependency('benchmark', required: wanted, include_type: 'system', disabler: true)
executable(
  'sdianc-bench',
  files('captures.cpp', 'elements.cpp', 'files.cpp', 'kernels.cpp', 'main.cpp', 'raster.cpp', 'receiver.cpp', 'rtp.cpp', 'sender.cpp', 'tool.cpp'),
  dependencies: [support, google_benchmark, dependency('gstreamer-base-1.0', include_type: 'system')],
)
