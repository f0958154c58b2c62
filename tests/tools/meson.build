program = executable('inspect_qov', 'inspect_qov.c', dependencies: [film_dep, inspect_dep],
  include_directories: '../codecs')
test('inspect_qov', program, suite: 'tools', protocol: 'tap', env: test_env, timeout: 300)
