# The copies let the command find them before it is installed.
foreach name : ['GstQovEnc.prs', 'GstQovMux.prs']
  configure_file(input: name, output: name, configuration: {}, install_dir: preset_install_dir)
endforeach
meson.add_devenv({'GST_PRESET_PATH': meson.current_build_dir()}, method: 'prepend')

install_data('quiteok.xml', install_dir: get_option('datadir') / 'mime' / 'packages')
if find_program('update-mime-database', required: false, native: true).found()
  import('gnome').post_install(update_mime_database: true)
endif

configure_file(input: 'quiteok.thumbnailer.in', output: 'quiteok.thumbnailer',
  configuration: {'bindir': prefix / get_option('bindir')},
  install_dir: get_option('datadir') / 'thumbnailers')

# GStreamer looks for encoding targets beside its presets, in a folder for each category.
install_data('file-extension/qov.gep',
  install_dir: import('fs').parent(preset_install_dir) / 'encoding-profiles' / 'file-extension')
meson.add_devenv({'GST_ENCODING_TARGET_PATH': meson.current_source_dir()}, method: 'prepend')
