pipeline_tests = [
  'qov_video',
  'recording',
]

foreach name : pipeline_tests
  test(name, find_program(name + '.sh'), suite: 'pipelines', protocol: 'tap', env: test_env,
    depends: plugin, timeout: 300)
endforeach
