codec_sources += files('entropy.c', 'lz4.c', 'pack.c', 'range.c', 'unpack.c', 'zstd.c')
