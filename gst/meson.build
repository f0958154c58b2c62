plugin_sources = files('plugin.c')
foreach folder : ['common', 'qov', 'qoa', 'qpa', 'vadpcm', 'ewzs']
  subdir(folder)
endforeach

plugin_dir = meson.current_build_dir()
plugin = shared_module('gstquiteok', plugin_sources,
  dependencies: [quiteok_dep, math_dep] + gst_deps,
  gnu_symbol_visibility: 'hidden',
  link_args: get_option('b_sanitize') == 'none' ? cc.get_supported_link_arguments('-Wl,--no-undefined') : [],
  install: true,
  install_dir: plugin_install_dir,
  install_rpath: install_rpath,
)
meson.add_devenv({'GST_PLUGIN_PATH': plugin_dir}, method: 'prepend')
