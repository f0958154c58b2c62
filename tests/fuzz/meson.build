# Each target, and what it needs beyond the library. corpus/NAME holds its kept inputs.
fuzz_targets = {
  'audio_encode': sound_dep,
  'ewzs': sound_dep,
  'qoa': sound_dep,
  'qov_container': [],
  'qov_dct': video_dep,
  'qov_planes': video_dep,
  'qov_rgb': video_dep,
  'qov_round_trip': video_dep,
  'qpa': sound_dep,
  'vadpcm': sound_dep,
}

if have_gst
  fuzz_targets += {
    'audio_elements': check_deps,
    'qov_elements': check_deps,
    'repair': inspect_dep,
    'typefind': gst_deps,
  }
endif

foreach name, needs : fuzz_targets
  corpus = meson.current_source_dir() / 'corpus' / name
  if get_option('libfuzzer')
    program = executable('fuzz-' + name, name + '.c', dependencies: [quiteok_internal_dep, needs],
      include_directories: test_include, link_args: '-fsanitize=fuzzer')
    arguments = ['-runs=0', corpus]
  else
    program = executable('fuzz-' + name, name + '.c', 'replay.c',
      dependencies: [quiteok_internal_dep, needs], include_directories: test_include)
    arguments = [corpus]
  endif
  test(name, program, args: arguments, suite: 'fuzz', env: test_env, timeout: 300)
endforeach
