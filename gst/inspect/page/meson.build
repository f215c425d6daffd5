# Each script follows those that it imports.
page = custom_target(
  input: files(
    '../../../docs/findings.md',
    'report.html',
    'report.css',
    'timeline.css',
    'media.css',
    'nodes.js',
    'labels.js',
    'lanes.js',
    'chart.js',
    'details.js',
    'timeline.js',
    'transcript.js',
    'main.js',
  ),
  output: 'embedded.cpp',
  command: [find_program('python3'), files('embed.py'), '@OUTPUT@', '@INPUT@'],
)
