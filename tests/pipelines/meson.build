pipeline_tests = [
  'audio',
  'command',
  'command_audio',
  'command_game_audio',
  'command_info',
  'command_tracks',
  'command_trim',
  'command_video',
  'install',
  'manual',
  'qoa_outside',
  'qov_limits',
  'qov_video',
  'recipes',
  'recording',
]

# These start the command hundreds of times, which ASan makes slow.
slow_if_sanitized = ['command', 'command_audio', 'command_video']

lossy_relay = executable('lossy-relay', 'lossy_relay.c')

rtsp_server_dep = dependency('gstreamer-rtsp-server-1.0', required: false, include_type: 'system')
rtsp_server = not rtsp_server_dep.found() ? [] : executable('rtsp-server', 'rtsp_server.c',
  c_args: '-D_POSIX_C_SOURCE=200809L', dependencies: rtsp_server_dep)

foreach name : pipeline_tests
  test(name, find_program(name + '.sh'), suite: name in slow_if_sanitized ? ['pipelines', 'slow'] : 'pipelines',
    protocol: 'tap', env: test_env,
    depends: [plugin, quiteok, example_decode, example_player, lossy_relay, rtsp_server],
    timeout: 300, priority: name == 'install' ? 1 : 0) # the longest starts first
endforeach
