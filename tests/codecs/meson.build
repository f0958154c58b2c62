# What the tests share with each other, the fuzzers and the benchmarks.
plain_dep = declare_dependency(dependencies: quiteok_internal_dep, include_directories: test_include)
sound_dep = declare_dependency(dependencies: plain_dep,
  link_with: static_library('test-sound', 'sound.c', include_directories: codec_include))
video_dep = declare_dependency(dependencies: plain_dep,
  link_with: static_library('test-video', 'qov_plain.c', 'qov_rig.c', include_directories: codec_include))
film_dep = declare_dependency(dependencies: plain_dep,
  link_with: static_library('test-film', 'qov_film.c', 'qov_remux.c', include_directories: codec_include))

codec_tests = {
  'audio_encoder': sound_dep,
  'audio_headers': sound_dep,
  'audio_kernels': sound_dep,
  'audio_quality': sound_dep,
  'audio_vectors': sound_dep,
  'qov_bands': [video_dep, dependency('threads')],
  'qov_checksums': film_dep,
  'qov_color': video_dep,
  'qov_container': plain_dep,
  'qov_dct': video_dep,
  'qov_dct_model': video_dep,
  'qov_decode': video_dep,
  'qov_encode': video_dep,
  'qov_kernels': [video_dep, dependency('threads')], # mingw-w64 keeps its clocks there
  'qov_pack': plain_dep,
  'qov_reader': film_dep,
  'qov_rgb': video_dep,
  'qov_seek': film_dep,
  'qov_stream': film_dep,
  'qov_vectors': video_dep,
  'qov_writer': plain_dep,
}

# These compare the CPU's best tier with portable C, and run again on the tier below it.
tier_tests = ['audio_kernels', 'audio_vectors', 'qov_bands', 'qov_checksums', 'qov_dct', 'qov_decode',
  'qov_encode', 'qov_kernels', 'qov_rgb', 'qov_vectors']
sse4_env = test_env
sse4_env.set('QUITEOK_CPU', 'sse4')

foreach name, needs : codec_tests
  program = executable(name, name + '.c', dependencies: needs, c_args: '-D_POSIX_C_SOURCE=200809L')
  test(name, program, suite: 'codecs', protocol: 'tap', env: test_env, timeout: 300)
  if name in tier_tests and 'sse4' in tiers
    test(name + '_sse4', program, suite: 'codecs', protocol: 'tap', env: sse4_env, timeout: 300)
  endif
endforeach
