codec_sources += files('aifc.c', 'decode.c', 'encode.c', 'train.c')
codec_vector_sources += files('simd/decode.c')
