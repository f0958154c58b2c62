codec_sources += files('audio_encoder.c', 'cpu.c', 'search.c', 'simd/compact.c', 'status.c')
