codec_sources += files('lz4.c', 'pack.c', 'range.c', 'unpack.c', 'zstd.c')
