codec_sources = []
codec_vector_sources = [] # compiled once for each CPU tier
foreach folder : ['common', 'qov', 'qoa', 'qpa', 'vadpcm', 'ewzs']
  subdir(folder)
endforeach

public_include = include_directories('include')
codec_include = [public_include, include_directories('.')]
codec_args = []
tiers = {}
windows = host_machine.system() == 'windows'
# On Windows gcc spills AVX2 registers as if the stack were aligned for them, which it is not.
avx2 = ['-mavx2', '-mbmi', '-mbmi2', '-mpopcnt']
avx2 += windows and cc.get_id() == 'gcc' ? ['-Wa,-muse-unaligned-vector-move'] : []
if host_machine.cpu_family() == 'x86_64' and cc.has_multi_arguments(avx2)
  codec_args += '-DQOK_HAVE_X86'
  tiers = {'avx2': avx2, 'sse4': ['-msse4.1', '-mpopcnt']}
elif host_machine.cpu_family() == 'aarch64' and host_machine.endian() == 'little'
  codec_args += '-DQOK_HAVE_NEON'
  tiers = {'neon': []}
endif
if windows and get_option('default_library') != 'static'
  codec_args += '-DQOK_BUILDING_DLL'
endif
# Fused multiplications would make the audio encoders' choices depend on the CPU.
codec_args += cc.get_supported_arguments('-ffp-contract=off')
codec_kwargs = {
  'include_directories': codec_include,
  'dependencies': [lz4_dep, zstd_dep, xxhash_dep, math_dep],
  'gnu_symbol_visibility': 'hidden',
}

# Only the files of a CPU tier get its flags, so the library runs on any CPU of the family.
codec_parts = [static_library('quiteok-c', codec_sources, c_args: codec_args, kwargs: codec_kwargs)]
foreach tier, flags : tiers
  codec_parts += static_library('quiteok-' + tier, codec_vector_sources,
    c_args: codec_args + flags + ['-DQOK_TIER_' + tier.to_upper()], kwargs: codec_kwargs)
endforeach

libquiteok = library('quiteok', link_whole: codec_parts, version: meson.project_version(),
  install: true, kwargs: codec_kwargs)
quiteok_dep = declare_dependency(link_with: libquiteok, include_directories: public_include)
meson.override_dependency('quiteok', quiteok_dep)

# For tests that reach the kernels, which the library does not export.
quiteok_internal_dep = declare_dependency(link_whole: codec_parts, compile_args: codec_args,
  include_directories: codec_include, dependencies: [lz4_dep, zstd_dep, xxhash_dep, math_dep])

install_subdir('include/quiteok', install_dir: get_option('includedir'))
import('pkgconfig').generate(libquiteok,
  description: 'The QOV, QOA, QPA, VADPCM and EWZS formats')
