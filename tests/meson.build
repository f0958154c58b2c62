test_include = include_directories('.')
test_env = environment({
  'QUITEOK_TEST_DATA': meson.current_source_dir() / 'data',
  'QUITEOK_SHARED': meson.project_source_root() / '..' / 'shared',
  'QUITEOK_SOURCE': meson.project_source_root(),
  'QUITEOK_BUILD': meson.project_build_root(),
})

subdir('codecs')
if have_gst
  test_env.set('GST_PLUGIN_PATH', plugin_dir)
  test_env.set('GST_PRESET_PATH', meson.project_build_root() / 'data')
  test_env.set('GST_REGISTRY', meson.current_build_dir() / 'registry.bin')
  test_env.set('G_DEBUG', 'fatal-criticals')
  test_env.set('GIO_USE_PROXY_RESOLVER', 'dummy') # all servers are on loopback
  test_env.set('CK_DEFAULT_TIMEOUT', '120')
  subdir('elements')
  subdir('pipelines')
  subdir('tools')
endif
subdir('fuzz')
if not windows
  subdir('bench')
endif
