quiteok = executable('quiteok',
  'quiteok.c', 'output.c',
  'convert.c', 'progress.c', 'recipe.c', 'transcoder.c',
  'info.c', 'report.c', 'survey.c', 'survey_audio.c', 'survey_qov.c',
  'repair.c',
  c_args: [
    '-D_XOPEN_SOURCE=700',
    '-DPLUGIN_DIR="@0@"'.format(plugin_install_dir),
    '-DPRESET_DIR="@0@"'.format(preset_install_dir),
  ],
  dependencies: [quiteok_dep] + gst_deps,
  install: true,
  install_rpath: install_rpath,
)
install_man('quiteok.1')
meson.override_find_program('quiteok', quiteok)
