check_deps = gst_deps + [
  quiteok_dep,
  math_dep,
  dependency('gstreamer-check-1.0', include_type: 'system'),
  dependency('gstreamer-app-1.0', include_type: 'system'),
]

muxing = ['muxing.c', 'support.c']
qov_player = ['qov_player.c', 'support.c', '../codecs/qov_film.c']
sounds = ['support.c', 'sounds.c', '../codecs/sound.c']

# Each program, and the helper sources it needs.
element_tests = {
  'audio_encode': sounds,
  'audio_http': sounds + ['nginx.c'],
  'audio_pipelines': sounds,
  'audio_play': sounds,
  'audio_seek': sounds,
  'audio_stress': sounds,
  'qoaparse': sounds,
  'qov_metadata': ['support.c', 'video.c'],
  'qov_streaming': ['support.c'],
  'qov_threads': ['support.c'],
  'qovdec': ['video.c'],
  'qovdemux': qov_player,
  'qovdemux_formats': qov_player,
  'qovdemux_live': qov_player,
  'qovdemux_pipelines': qov_player,
  'qovdemux_seek': qov_player + ['nginx.c'],
  'qovdemux_stress': qov_player,
  'qovenc': ['video.c'],
  'qovmux': muxing,
  'qovmux_live': muxing,
  'qovmux_stress': muxing,
  'vadpcmparse': sounds,
}

foreach name, helpers : element_tests
  program = executable(name, name + '.c', helpers, dependencies: check_deps,
    include_directories: [test_include, codec_include])
  test(name, program, suite: 'elements', env: test_env, depends: plugin, timeout: 300)
endforeach
