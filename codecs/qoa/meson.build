codec_sources += files('decode.c', 'encode.c', 'fit.c', 'frame.c', 'search.c')
codec_avx2_sources += files('x86/beam.c', 'x86/decode.c', 'x86/shortlist.c')
