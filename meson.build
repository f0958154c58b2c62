project('gst-quiteok', 'c',
  version: '0.2.0',
  license: 'MIT',
  meson_version: '>= 1.0',
  default_options: ['c_std=c11', 'buildtype=release', 'warning_level=2'],
)

cc = meson.get_compiler('c')
add_project_arguments(
  cc.get_supported_arguments(
    '-Wshadow', '-Wundef', '-Wvla', '-Wformat=2', '-Wwrite-strings', '-Wpointer-arith',
    '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wold-style-definition',
    '-Wno-unused-parameter', # callbacks have fixed signatures
  ),
  '-DPACKAGE="@0@"'.format(meson.project_name()),
  '-DPACKAGE_VERSION="@0@"'.format(meson.project_version()),
  language: 'c',
)

lz4_dep = dependency('liblz4', version: '>= 1.9.4', fallback: ['lz4', 'liblz4_dep'])
zstd_dep = dependency('libzstd', version: '>= 1.5.0', fallback: ['zstd', 'libzstd_dep'])
xxhash_dep = dependency('libxxhash', version: '>= 0.8.0', fallback: ['xxhash', 'libxxhash_dep'],
  include_type: 'system').partial_dependency(compile_args: true, includes: true) # only its header
math_dep = cc.find_library('m', required: false)

gst_deps = []
have_gst = true
foreach name : ['', '-base', '-audio', '-video', '-pbutils', '-tag']
  dep = dependency('gstreamer@0@-1.0'.format(name), version: '>= 1.22',
    required: get_option('gstreamer'), include_type: 'system')
  gst_deps += dep
  have_gst = have_gst and dep.found()
endforeach

subdir('codecs')
if have_gst
  # GStreamer searches its own folders and ~/.local, but not /usr/local.
  prefix = get_option('prefix')
  plugin_install_dir = prefix / get_option('libdir') / 'gstreamer-1.0'
  preset_install_dir = prefix / get_option('datadir') / 'gstreamer-1.0' / 'presets'
  if get_option('plugin_dir') != ''
    plugin_install_dir = prefix / get_option('plugin_dir')
  elif prefix.endswith('/.local')
    plugin_install_dir = prefix / 'share' / 'gstreamer-1.0' / 'plugins'
  elif prefix == '/usr/local' and gst_deps[0].type_name() == 'pkgconfig'
    plugin_install_dir = gst_deps[0].get_variable('pluginsdir')
    preset_install_dir = gst_deps[0].get_variable('datadir') / 'gstreamer-1.0' / 'presets'
  endif
  install_rpath = prefix == '/usr' ? '' : prefix / get_option('libdir')
  summary({'plugin': plugin_install_dir, 'presets': preset_install_dir}, section: 'Installs')

  subdir('gst')
  subdir('tools')
  subdir('data')
endif
if not meson.is_subproject()
  subdir('examples')
endif
if get_option('tests').disable_auto_if(meson.is_subproject()).allowed()
  subdir('tests')
endif
