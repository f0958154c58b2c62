pipeline_tests = [
  'audio',
  'command',
  'command_audio',
  'command_info',
  'install',
  'manual',
  'qoa_outside',
  'qov_limits',
  'qov_video',
  'recipes',
  'recording',
]

lossy_relay = executable('lossy-relay', 'lossy_relay.c')

foreach name : pipeline_tests
  test(name, find_program(name + '.sh'), suite: 'pipelines', protocol: 'tap', env: test_env,
    depends: [plugin, quiteok, example_decode, example_player, lossy_relay], timeout: 300)
endforeach
