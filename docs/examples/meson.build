# An application's build. Without an installed sdianc, Meson uses subprojects/sdianc.wrap.
project('examples', 'c', 'cpp', default_options: 'cpp_std=c++20')

sdianc = dependency('sdianc', default_options: ['tests=disabled', 'inspect=disabled'])
executable('read_packets', 'read_packets.cpp', dependencies: [sdianc, dependency('gstreamer-app-1.0')])
executable('fire_cue', 'fire_cue.c', dependencies: dependency('gstreamer-1.0'))
