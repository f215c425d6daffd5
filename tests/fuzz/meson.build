# Every build compiles the targets. Only the one that "./run sanitize" makes has libFuzzer.
fuzz_targets = static_library(
  'fuzz-targets',
  files('carriage.cpp', 'conversion.cpp', 'delivery.cpp', 'files.cpp', 'flows.cpp', 'main.cpp', 'multiplex.cpp', 'rtp.cpp', 'services.cpp', 'spaces.cpp', 'text.cpp'),
  dependencies: [pipelines, whole_tool],
  override_options: fuzzing ? [] : quick,
)
if fuzzing
  sanitized += executable(
    'sdianc-fuzz',
    link_whole: fuzz_targets,
    link_args: '-fsanitize=fuzzer',
    dependencies: [pipelines, whole_tool],
  )
endif
