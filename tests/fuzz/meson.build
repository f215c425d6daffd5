# Every build compiles the targets. Only the one that "./run sanitize" makes has libFuzzer.
if tools.length() == 0
  subdir_done()
endif
fuzz_dependencies = [pipelines, tool_dependencies]
fuzz_targets = static_library(
  'fuzz-targets',
  files('carriage.cpp', 'conversion.cpp', 'files.cpp', 'flows.cpp', 'main.cpp', 'rtp.cpp', 'services.cpp', 'spaces.cpp', 'text.cpp'),
  include_directories: tool_includes,
  dependencies: fuzz_dependencies,
  override_options: fuzzing ? [] : quick,
)
if fuzzing
  sanitized += executable(
    'sdianc-fuzz',
    objects: tool_readers.extract_all_objects(recursive: false),
    link_whole: fuzz_targets,
    link_args: '-fsanitize=fuzzer',
    dependencies: fuzz_dependencies,
  )
endif
