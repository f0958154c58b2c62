project('xxhash', 'c', version: '0.8.1', license: 'BSD-2-Clause',
  default_options: ['warning_level=0', 'werror=false', 'c_std=gnu99'])

dispatch = host_machine.cpu_family() == 'x86_64'

# Hidden, so that libquiteok exports none of it.
libxxhash = static_library('xxhash', 'xxhash.c', dispatch ? 'xxh_x86dispatch.c' : [],
  gnu_symbol_visibility: 'hidden', pic: true)
libxxhash_dep = declare_dependency(link_with: libxxhash,
  compile_args: dispatch ? '-DQOK_HAVE_XXH_DISPATCH' : [],
  include_directories: include_directories('.', is_system: true))
