project('zstd', 'c', version: '1.5.7', license: 'BSD-3-Clause',
  default_options: ['warning_level=0', 'werror=false'])

sources = []
foreach folder, names : {
  'common': ['debug', 'entropy_common', 'error_private', 'fse_decompress', 'xxhash', 'zstd_common'],
  'compress': ['fse_compress', 'hist', 'huf_compress', 'zstd_compress', 'zstd_compress_literals',
    'zstd_compress_sequences', 'zstd_compress_superblock', 'zstd_double_fast', 'zstd_fast',
    'zstd_lazy', 'zstd_ldm', 'zstd_opt', 'zstd_preSplit'],
  'decompress': ['huf_decompress', 'zstd_ddict', 'zstd_decompress', 'zstd_decompress_block'],
}
  foreach name : names
    # Older releases, which a distribution may put here, have fewer files.
    if import('fs').exists('lib' / folder / name + '.c')
      sources += 'lib' / folder / name + '.c'
    endif
  endforeach
endforeach
if host_machine.cpu_family() == 'x86_64'
  sources += 'lib/decompress/huf_decompress_amd64.S'
endif

# Hidden, so that libquiteok exports none of it.
hidden = ['-DZSTDLIB_VISIBLE=', '-DZSTDERRORLIB_VISIBLE=']
libzstd = static_library('zstd', sources, c_args: hidden, gnu_symbol_visibility: 'hidden', pic: true)
libzstd_dep = declare_dependency(link_with: libzstd, compile_args: hidden,
  include_directories: include_directories('lib', is_system: true))
