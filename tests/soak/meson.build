executable(
  'sdianc-soak',
  files('network.cpp', 'soak.cpp'),
  dependencies: [support, dependency('gstreamer-base-1.0', include_type: 'system')],
)
