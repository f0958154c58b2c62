codec_tests = [
  'qov_container',
  'qov_pack',
  'qov_writer',
]

foreach name : codec_tests
  program = executable(name, name + '.c', dependencies: quiteok_internal_dep,
    include_directories: test_include)
  test(name, program, suite: 'codecs', protocol: 'tap', env: test_env, timeout: 300)
endforeach

sound_dep = declare_dependency(dependencies: quiteok_internal_dep, include_directories: test_include,
  link_with: static_library('test-sound', 'sound.c', include_directories: codec_include))
foreach name : ['audio_encoder', 'audio_headers', 'audio_kernels', 'audio_quality', 'audio_vectors']
  program = executable(name, name + '.c', dependencies: sound_dep, c_args: '-D_POSIX_C_SOURCE=200809L')
  test(name, program, suite: 'codecs', protocol: 'tap', env: test_env, timeout: 300)
endforeach

video_dep = declare_dependency(dependencies: quiteok_internal_dep, include_directories: test_include,
  link_with: static_library('test-video', 'qov_plain.c', 'qov_rig.c', include_directories: codec_include))
foreach name : ['qov_color', 'qov_decode', 'qov_encode', 'qov_kernels']
  program = executable(name, name + '.c', dependencies: video_dep, c_args: '-D_POSIX_C_SOURCE=200809L')
  test(name, program, suite: 'codecs', protocol: 'tap', env: test_env, timeout: 300)
endforeach

film_dep = declare_dependency(include_directories: test_include,
  link_with: static_library('test-film', 'qov_film.c', include_directories: codec_include))
foreach name : ['qov_reader', 'qov_seek']
  program = executable(name, name + '.c', dependencies: [film_dep, quiteok_internal_dep])
  test(name, program, suite: 'codecs', protocol: 'tap', env: test_env, timeout: 300)
endforeach
