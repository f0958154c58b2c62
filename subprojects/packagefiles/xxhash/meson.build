project('xxhash', 'c', version: '0.8.1', license: 'BSD-2-Clause')

# libquiteok uses only the header.
libxxhash_dep = declare_dependency(include_directories: include_directories('.', is_system: true))
