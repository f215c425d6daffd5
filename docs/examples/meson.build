# An application's build. Without an installed sdianc, Meson uses subprojects/sdianc.wrap.
project('examples', 'c', 'cpp', default_options: 'cpp_std=c++20')

sdianc = dependency('sdianc', default_options: ['tests=disabled', 'inspect=disabled'])
app = dependency('gstreamer-app-1.0')
executable('edit_packets', 'edit_packets.c', dependencies: [sdianc, app])
executable('read_packets', 'read_packets.cpp', dependencies: [sdianc, app])
executable('without_gstreamer', 'without_gstreamer.cpp', dependencies: dependency('sdianc-core'))
executable('fire_cue', 'fire_cue.c', dependencies: dependency('gstreamer-1.0'))
