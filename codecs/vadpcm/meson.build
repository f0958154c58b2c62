codec_sources += files('aifc.c', 'decode.c', 'encode.c', 'train.c')
codec_avx2_sources += files('simd/decode.c')
