check_deps = gst_deps + [
  quiteok_dep,
  math_dep,
  dependency('gstreamer-check-1.0', include_type: 'system'),
  dependency('gstreamer-app-1.0', include_type: 'system'),
]

# They only drive the plugin, so optimizing them would just take time.
element_test_kwargs = {
  'dependencies': check_deps,
  'include_directories': [test_include, codec_include],
  'override_options': ['optimization=1'],
}
element_helpers = static_library('test-elements',
  'muxing.c', 'nginx.c', 'qov_player.c', 'sounds.c', 'support.c', 'video.c',
  '../codecs/qov_film.c', '../codecs/sound.c',
  kwargs: element_test_kwargs)

element_tests = [
  'audio_encode',
  'audio_http',
  'audio_pipelines',
  'audio_play',
  'audio_seek',
  'audio_stress',
  'qoaparse',
  'qov_metadata',
  'qov_streaming',
  'qov_threads',
  'qovdec',
  'qovdemux',
  'qovdemux_formats',
  'qovdemux_live',
  'qovdemux_pipelines',
  'qovdemux_seek',
  'qovdemux_stress',
  'qovenc',
  'qovmux',
  'qovmux_live',
  'qovmux_stress',
  'vadpcmparse',
]

foreach name : element_tests
  program = executable(name, name + '.c', link_with: element_helpers, kwargs: element_test_kwargs)
  test(name, program, suite: 'elements', env: test_env, depends: plugin, timeout: 300)
endforeach
