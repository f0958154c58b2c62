codec_sources += files('decode.c', 'encode.c', 'fit.c', 'frame.c', 'probe.c', 'search.c')
codec_vector_sources += files('simd/beam.c', 'simd/decode.c', 'simd/shortlist.c')
