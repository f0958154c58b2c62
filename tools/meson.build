# What info and repair do with a file's bytes; a fuzzer shares it.
inspect_dep = declare_dependency(
  sources: files(
    'inspect/inspect.c', 'inspect/inspect_audio.c', 'inspect/inspect_qov.c',
    'repair/rewrite_qoa.c', 'repair/rewrite_qov.c',
  ),
  compile_args: '-D_XOPEN_SOURCE=700',
  include_directories: '.',
  dependencies: gst_deps[0],
)

subdir('convert')

quiteok = executable('quiteok',
  'quiteok.c', 'output.c', convert_sources,
  'info/info.c', 'info/info_video.c', 'info/report.c', 'inspect/inspect_path.c', 'repair/repair.c',
  c_args: [
    '-DPLUGIN_DIR="@0@"'.format(plugin_install_dir),
    '-DPRESET_DIR="@0@"'.format(preset_install_dir),
  ],
  dependencies: [quiteok_dep, inspect_dep] + convert_deps + gst_deps,
  include_directories: '../gst',
  install: true,
  install_rpath: install_rpath,
)
install_man('quiteok.1')
meson.override_find_program('quiteok', quiteok)
