project('lz4', 'c', version: '1.9.4', license: 'BSD-2-Clause',
  default_options: ['warning_level=0', 'werror=false'])

# Hidden, so that libquiteok exports none of it.
liblz4 = static_library('lz4', 'lib/lz4.c', 'lib/lz4hc.c', c_args: '-DLZ4LIB_VISIBILITY=',
  gnu_symbol_visibility: 'hidden', pic: true)
liblz4_dep = declare_dependency(link_with: liblz4, compile_args: '-DLZ4LIB_VISIBILITY=',
  include_directories: include_directories('lib', is_system: true))
